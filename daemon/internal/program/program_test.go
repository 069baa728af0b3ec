package program

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/wait"
)

var stereo = Format{SampleRate: 8000, Inputs: 2, Outputs: 2}

func script(t *testing.T, text string, timeout time.Duration) Command {
	return Command{Words: []string{"sh", "-c", text}, Dir: t.TempDir(), Timeout: timeout}
}

func noise(seed uint64, frames int) audio.Buffer {
	sound, random := audio.New(stereo.SampleRate, stereo.Inputs, frames), rand.New(rand.NewPCG(seed, 0))
	for _, channel := range sound.Channels {
		for i := range channel {
			channel[i] = random.Float32() - 0.5
		}
	}
	return sound
}

// playAll plays some signals with short pauses, and ends the program's input.
func playAll(ctx context.Context, command Command, signals ...audio.Buffer) (takes []audio.Buffer, err error) {
	effect, err := StartEffect(command, stereo)
	if err != nil {
		return nil, err
	}
	defer effect.Close()
	for _, signal := range signals {
		take, err := effect.Play(ctx, effect.Position()+123, signal)
		if err != nil {
			return nil, err
		}
		takes = append(takes, take)
	}
	return takes, effect.Finish(ctx)
}

// wantEnded waits for the end of the process whose number a script wrote to the file "child".
func wantEnded(t *testing.T, command Command) {
	t.Helper()
	pid, err := os.ReadFile(filepath.Join(command.Dir, "child"))
	if err != nil {
		t.Fatal(err)
	}
	wait.Until(t, "the end of the script's child", func() bool { return !isRunning(strings.TrimSpace(string(pid))) })
}

func isRunning(pid string) bool {
	state, err := exec.Command("ps", "-o", "stat=", "-p", pid).Output()
	return err == nil && !strings.HasPrefix(strings.TrimSpace(string(state)), "Z")
}

func TestTakesAreExactHoweverTheProgramBuffers(t *testing.T) {
	t.Parallel()
	for name, program := range map[string]struct {
		text          string
		latencyFrames int
	}{
		"straight through":      {"cat", 0},
		"blocks of half frames": {"dd bs=1021", 0},
		"blocks of 20 s":        {"dd obs=1280000", 0},
		"a tail":                {"cat; head -c 640000 /dev/zero", 0},
		"a chatty log":          {"head -c 1000000 /dev/zero >&2; cat", 0},
		"latency":               {"head -c 8000 /dev/zero; cat", 1000},
		"latency over a pipe":   {"head -c 160000 /dev/zero; cat", 20_000},
		"sox":                   {"sox -t f32 -r 8000 -c 2 - -t f32 - | cat", -1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			signals := []audio.Buffer{noise(1, 30_001), noise(2, 25_000), noise(3, 40_960)}
			takes, err := playAll(t.Context(), script(t, program.text, time.Minute), signals...)
			if err != nil {
				t.Fatal(err)
			}
			// sox rounds each sample.
			late, isExact := max(program.latencyFrames, 0), program.latencyFrames >= 0
			same := func(a, b float32) bool { return a == b || !isExact && max(a-b, b-a) < 1e-6 }
			for i, signal := range signals {
				for c, played := range signal.Channels {
					if !slices.EqualFunc(takes[i].Channels[c][late:], played[:len(played)-late], same) {
						t.Errorf("channel %d of take %d is not what was played", c+1, i+1)
					}
				}
			}
		})
	}
}

func TestAFailureIsNamedAndLeavesNoProcess(t *testing.T) {
	t.Parallel()
	for name, program := range map[string]struct {
		text, want string
		stalls     bool
	}{
		"crash":            {"head -c 9000; kill -SEGV $$", "crashed (signal: segmentation fault", false},
		"error at once":    {"exit 3", "crashed (exit status 3)", false},
		"error at the end": {"cat; exit 1", "crashed (exit status 1)", false},
		"early end":        {"head -c 9000", "exited after writing too little, 0.1 s of sound", false},
		"dropped frames":   {"dd bs=8 count=16000 of=/dev/null 2>/dev/null; cat", "wrote too little", false},
		"NaN":              {`head -c 8004 /dev/zero; printf '\0\0\300\177'; cat`, "wrote NaN on channel 2, 0.125 s into", false},
		"infinity":         {`printf '\0\0\200\177'; cat`, "wrote a sample of +Inf", false},
		"endless":          {"cat /dev/zero", "wrote without end", false},
		"endless tail":     {"cat - /dev/zero", "wrote without end", false},
		"deaf":             {"sleep 1000", "hung for 3s, having written 0.0 s", true},
		"trickle":          {"while sleep 0.2; do head -c 8 /dev/zero; done", "hung for 3s", true},
		"mute":             {"cat >/dev/null", "wrote too little, 0.0 s of sound", true},
		"closed output":    {"exec >&-; sleep 1000", "closed its output", true},
		"no exit":          {"cat; sleep 1000", "after its input had ended", true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const prelude = `sleep 1000 >/dev/null & echo $! >child; seq 100 >&2; printf 'last\033 words\n' >&2; `
			command := script(t, prelude+program.text, time.Minute)
			if program.stalls {
				command.Timeout = 3 * time.Second
			}
			_, err := playAll(t.Context(), command, noise(1, 20_000))
			failure, _ := errors.AsType[Failure](err)
			if !strings.Contains(string(failure), program.want) || !strings.HasSuffix(string(failure), "ends: 97 | 98 | 99 | 100 | last words") {
				t.Errorf("got %v, want %q and the last lines", err, program.want)
			}
			wantEnded(t, command)
		})
	}
}

func TestAnInterruptionIsNoFailure(t *testing.T) {
	t.Parallel()
	command := script(t, "sleep 1000 & echo $! >child; head -c 80000; wait", time.Minute)
	effect, err := StartEffect(command, stereo)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := effect.Play(t.Context(), 0, noise(1, 100)); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := effect.Play(ctx, effect.Position(), noise(1, 80_000)); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	effect.Close()
	wantEnded(t, command)
}

func TestRun(t *testing.T) {
	t.Parallel()
	if err := Run(t.Context(), script(t, "true", time.Minute)); err != nil {
		t.Error(err)
	}
	failing := script(t, "sleep 1000 & echo $! >child; echo no answer; exit 4", time.Minute)
	if err := Run(t.Context(), failing); err == nil || err.Error() != "exit status 4; its standard error ends: no answer" {
		t.Error(err)
	}
	wantEnded(t, failing)
	slow := script(t, "sleep 1000 & echo $! >child; wait", 3*time.Second)
	if err := Run(t.Context(), slow); err == nil || !strings.Contains(err.Error(), "time limit of 3s") {
		t.Error(err)
	}
	wantEnded(t, slow)
}
