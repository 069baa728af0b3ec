package lesson

import (
	"context"
	"errors"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

// classroom is a teacher whose sounds are kept instead of played.
type classroom struct {
	Teacher
	played  []audio.Buffer
	prompts strings.Builder
}

var errUnplugged = errors.New("unplugged")

// newClassroom's device fails after it has played lasts sounds.
func newClassroom(learnt lexicon.Lexicon, answers string, lasts int) *classroom {
	room := &classroom{}
	click := audio.New(8000, 1, 800)
	click.Channels[0][400] = 1
	room.Teacher = Teacher{
		Lexicon: learnt, Word: "boxy", Sound: click, Ratings: 8, Seed: 1,
		Answers: strings.NewReader(strings.ReplaceAll(answers, " ", "\n") + "\n"), Prompts: &room.prompts,
		Play: func(_ context.Context, sound audio.Buffer) error {
			if room.played = append(room.played, sound); len(room.played) > lasts {
				return errUnplugged
			}
			return nil
		},
	}
	return room
}

func wantStored(t *testing.T, learnt lexicon.Lexicon, want ...float64) {
	t.Helper()
	entry, err := learnt.Load("boxy")
	if err != nil {
		t.Fatal(err)
	}
	if lesson, err := entry.Lesson(); err != nil || !slices.Equal(lesson.Ratings, want) {
		t.Fatalf("the ratings are %v, want %v: %v", lesson.Ratings, want, err)
	}
}

func TestAnswers(t *testing.T) {
	learnt := lexicon.In(t.TempDir())
	room := newClassroom(learnt, "1  0,5 b -.5 7 NaN boxy 0 +1 -1 Q 1", 99)
	entry, err := room.Teach(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	wantStored(t, learnt, 1, -0.5, 0, 1, -1)
	if got := strings.Count(room.prompts.String(), "is not a number from -1 to 1"); got != 3 {
		t.Errorf("%d complaints in %q", got, room.prompts.String())
	}
	for i, probe := range []int{0, 1, 1, 2, 1, 2, 3, 4} {
		want, _ := words.Audition(room.Sound, entry.Trials[probe].ProbeDB)
		if !slices.Equal(room.played[i].Channels[0], want.Channels[0]) {
			t.Errorf("sound %d is not probe %d", i, probe)
		}
	}
}

func TestABrokenLessonIsKeptAndResumed(t *testing.T) {
	learnt := lexicon.In(t.TempDir())
	room := newClassroom(learnt, "1 0 -1 0 1 0 1 1", 6)
	if _, err := room.Teach(t.Context()); !errors.Is(err, errUnplugged) || !strings.Contains(room.prompts.String(), "6 ratings are saved") {
		t.Fatalf("%v after %q", err, room.prompts.String())
	}
	if _, err := newClassroom(learnt, "1", 99).Teach(t.Context()); err == nil || !strings.Contains(err.Error(), "--resume") {
		t.Errorf("taught again: %v", err)
	}
	room = newClassroom(learnt, "0.5 0.25 1", 99)
	room.Resume, room.Ratings, room.Seed = true, 2, 99
	if _, err := room.Teach(t.Context()); err != nil {
		t.Fatal(err)
	}
	wantStored(t, learnt, 1, 0, -1, 0, 1, 0, 0.5, 0.25)

	room = newClassroom(learnt, "0 0 0 0 1 1 1 1", 6)
	room.Replace = true
	if _, err := room.Teach(t.Context()); !errors.Is(err, errUnplugged) {
		t.Fatal(err)
	}
	wantStored(t, learnt, 1, 0, -1, 0, 1, 0, 0.5, 0.25)
	room = newClassroom(learnt, "0 0 0 0 1", 99)
	room.Replace = true
	if _, err := room.Teach(t.Context()); err != nil {
		t.Fatal(err)
	}
	wantStored(t, learnt, 0, 0, 0, 0, 1)
}

func TestAnInterruptEndsTheWaitForAnAnswer(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	keyboard, typing := io.Pipe()
	defer typing.Close()
	room := newClassroom(lexicon.In(t.TempDir()), "", 0)
	room.Answers, room.Play = keyboard, func(context.Context, audio.Buffer) error { interrupt(); return nil }
	if _, err := room.Teach(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestUnvaryingRatingsStoreNothing(t *testing.T) {
	learnt := lexicon.In(t.TempDir())
	_, err := newClassroom(learnt, "1 1 1 1 1 1", 99).Teach(t.Context())
	if entries, _ := learnt.List(); !errors.Is(err, words.ErrNothingLearnt) || len(entries) > 0 {
		t.Errorf("%d words: %v", len(entries), err)
	}
}

func TestThePassageIsTheLoudestAndShapingDoesNotClip(t *testing.T) {
	path, sound := filepath.Join(t.TempDir(), "song.wav"), audio.New(8000, 3, 20*8000)
	for i := 9 * 8000; i < 14*8000; i++ {
		sound.Channels[0][i] = float32(i/40%2*2-1) * 0.99
	}
	if err := audiofile.Write(path, sound); err != nil {
		t.Fatal(err)
	}
	passage, err := Passage(path)
	if err != nil || len(passage.Channels) != 2 || passage.Frames() != 5*8000 || slices.Contains(passage.Channels[0], 0) {
		t.Errorf("%d channels of %d frames: %v", len(passage.Channels), passage.Frames(), err)
	}
	shaped, loweredDB, err := Shape(path, words.Curve{-1, -1, -1, -1, -1, -1}, 20)
	if err != nil || loweredDB < 3 || math.Abs(shaped.Peak()-1) > 1e-6 {
		t.Errorf("lowered by %g dB to a peak of %g: %v", loweredDB, shaped.Peak(), err)
	}
}
