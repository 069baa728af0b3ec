package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/task/lexicon"
	"github.com/quaalm/quaalm/internal/testkit/jacktest"
	"github.com/quaalm/quaalm/internal/testkit/testenv"
	"github.com/quaalm/quaalm/internal/testkit/wait"
)

func shortLoop() audio.Buffer { return words.Example().Slice(0, 14_400) }

func TestListeningScripts(t *testing.T) {
	runScripts(t, "testdata/listening", map[string]func(*testscript.TestScript, bool, []string){
		// "taught WORD" stores a word.
		"taught": func(script *testscript.TestScript, _ bool, args []string) {
			entry, err := lexicon.NewEntry(args[0], words.Lesson{Ratings: []float64{1, 0, -1, 0.5, 0}}, time.Now())
			script.Check(err)
			script.Check(lexicon.In(script.MkAbs("state/quaalm")).Save(entry))
		},
		// "recordings" fills the folder "rated".
		"recordings": func(script *testscript.TestScript, _ bool, _ []string) {
			script.Check(writeRatedRecordings(script.MkAbs("rated")))
		},
	})
}

// writeRatedRecordings writes clean.wav, 16 ever more clipped copies, and their synthetic ratings.csv.
func writeRatedRecordings(folder string) error {
	sound, ratings := shortLoop(), "Reference;Test;Rating\n"
	err := errors.Join(os.MkdirAll(folder, 0o755), audiofile.Write(filepath.Join(folder, "clean.wav"), sound))
	for depth := range 16 {
		limit := float32(0.1 * math.Pow(0.85, float64(depth)))
		for i, sample := range sound.Channels[0] {
			sound.Channels[0][i] = min(max(sample, -limit), limit)
		}
		err = errors.Join(err, audiofile.Write(filepath.Join(folder, fmt.Sprintf("%d.wav", depth)), sound))
		for _, listener := range []float64{4.8, 5} {
			ratings += fmt.Sprintf("clean.wav;%d.wav;%.2f\n", depth, listener-float64(depth)/4)
		}
	}
	return errors.Join(err, os.WriteFile(filepath.Join(folder, "ratings.csv"), []byte(ratings), 0o644))
}

// The words commands play through real PortAudio to a JACK client, whose output ecasound records.
func TestWordsAreHeardOnPortAudio(t *testing.T) {
	server, folder := jacktest.Start(t), t.TempDir()
	server.Thru("desk")
	loop, tape := filepath.Join(folder, "loop.wav"), filepath.Join(folder, "tape.raw")
	if err := audiofile.Write(loop, shortLoop()); err != nil {
		t.Fatal(err)
	}
	recorder := exec.Command(testenv.Program(t, "ecasound"), "-q", "-G:jack,tape,notransport", "-f:f32_le,1,48000", "-i:jack,desk", "-o:"+tape)
	recorder.Env = append(os.Environ(), server.Env()...)
	if err := recorder.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() {
		_ = recorder.Process.Kill()
		_ = recorder.Wait()
	}()
	awaitTape(t, tape, "the recorder", func(recorded []float32) bool { return len(recorded) > 0 })

	quaalmWords := func(answers string, args ...string) (stdout []byte, stderr string, err error) {
		var prompts strings.Builder
		command := exec.Command("quaalm", append([]string{"words", "--data", folder}, args...)...)
		command.Env, command.Stdin, command.Stderr = recorder.Env, strings.NewReader(answers), &prompts
		stdout, err = command.Output()
		return stdout, prompts.String(), err
	}
	var entry lexicon.Entry
	stdout, stderr, err := quaalmWords("1\n-1\n0.5\n0\n-0,5\n", "learn", "Größe", "--device", "desk", "--audio", loop, "--ratings", "5", "--json")
	if err != nil || json.Unmarshal(stdout, &entry) != nil || len(entry.Trials) != 5 || entry.Trials[4].Rating != -0.5 {
		t.Fatalf("learn: %v\n%s%s", err, stderr, stdout)
	}
	// With no file, the sixth probe shapes the built-in loop.
	stdout, stderr, err = quaalmWords("1\n", "learn", "Größe", "--device", "desk", "--resume", "--ratings", "1")
	if err != nil || !strings.Contains(string(stdout), "Größe: 6 ratings") || !strings.Contains(stderr, "6 of 6") {
		t.Fatalf("learn --resume: %v\n%s%s", err, stderr, stdout)
	}
	if _, stderr, err = quaalmWords("", "apply", "größe", loop, "--device", "desk", "--amount", "-3"); err != nil {
		t.Fatalf("apply: %v\n%s", err, stderr)
	}
	if _, stderr, err = quaalmWords("1\n", "learn", "warm", "--device", "no such"); err == nil || !strings.Contains(stderr, "desk") {
		t.Errorf("on a device that is not there: %v\n%s", err, stderr)
	}

	if entry, err = lexicon.In(folder).Load("Größe"); err != nil {
		t.Fatal(err)
	}
	var sounds []audio.Buffer
	for i, trial := range entry.Trials {
		source := shortLoop()
		if i == 5 {
			source = words.Example()
		}
		heard, _ := words.Audition(source, trial.ProbeDB)
		sounds = append(sounds, heard)
	}
	applied, _ := words.Apply(shortLoop(), entry.Curve, -3)
	awaitTape(t, tape, "each probe and then the word", func(recorded []float32) bool {
		for _, sound := range append(sounds, applied) {
			if recorded = after(recorded, sound.Channels[0][5000:5064]); recorded == nil {
				return false
			}
		}
		return true
	})
}

// after is what follows the first place where recorded holds snippet, or nil.
func after(recorded, snippet []float32) []float32 {
	for i := range max(len(recorded)-len(snippet), 0) {
		if slices.EqualFunc(recorded[i:i+len(snippet)], snippet, func(a, b float32) bool { return max(a-b, b-a) < 1e-4 }) {
			return recorded[i+len(snippet):]
		}
	}
	return nil
}

func awaitTape(t *testing.T, path, what string, holds func(recorded []float32) bool) {
	t.Helper()
	wait.Until(t, "the recording to hold "+what, func() bool {
		data, _ := os.ReadFile(path)
		recorded := make([]float32, len(data)/4)
		return binary.Read(bytes.NewReader(data), binary.LittleEndian, recorded) == nil && holds(recorded)
	})
}

func TestCompareSpeaksInLearntWords(t *testing.T) {
	t.Parallel()
	r, lesson := newReader(t, ""), words.Lesson{Seed: 1}
	var boomy []float64
	for _, hz := range words.CentresHz() {
		boomy = append(boomy, math.Exp(-math.Pow(math.Log2(hz/200), 2)/2))
	}
	for range words.UsualRatings {
		probe, err := lesson.Next()
		r.check(err)
		lesson.Ratings = append(lesson.Ratings, stat.Correlation(boomy, probe[:], nil))
	}
	entry, err := lexicon.NewEntry("boomy", lesson, time.Now())
	r.check(errors.Join(err, lexicon.In(r.path("lab")).Save(entry)))
	// The port's preset 13 lacks 5 dB at 200 Hz.
	r.run("quaalm sweep rig.toml --presets 13 --data rack", exitDifferent)
	printed := r.run("quaalm compare rack/takes/*/13/old rack/takes/*/13/new --data lab", exitDifferent)
	if !regexp.MustCompile(`spectrum: \d+ Hz to .*; less boomy, r = `).MatchString(printed) {
		t.Errorf("want the band, no defect and the learnt word in:\n%s", printed)
	}
}
