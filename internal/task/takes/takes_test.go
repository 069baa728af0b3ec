package takes

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/internal/testkit/takestest"
)

func folderOf(t *testing.T, names ...string) string {
	t.Helper()
	folder := t.TempDir()
	for _, name := range names {
		if err := os.WriteFile(filepath.Join(folder, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestTakesAreListedInNaturalOrder(t *testing.T) {
	want := []string{"take 1.flac", "Take 2.WAV", "take 03.aiff", "take 10.wav", "take 10b.wav"}
	got, err := List(folderOf(t, slices.Concat(want, []string{".DS_Store", "._take 1.wav", "take 1.wav.asd"})...))
	for i, path := range got {
		got[i] = filepath.Base(path)
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTooManyTakesAreRefusedBeforeAnyIsRead(t *testing.T) {
	var names []string
	for i := range analysis.MaxTakes + 1 {
		names = append(names, fmt.Sprint(i, ".wav"))
	}
	if _, err := Find(folderOf(t, names...), t.TempDir(), analysis.MethodPanel); err == nil || !strings.Contains(err.Error(), "limit of 200") {
		t.Errorf("got %v", err)
	}
}

func TestAnInterruptedComparisonHasNoResult(t *testing.T) {
	reference, test := t.TempDir(), t.TempDir()
	if err := errors.Join(takestest.Plain().Record(reference, 3), takestest.Plain().Record(test, 3)); err != nil {
		t.Fatal(err)
	}
	pair, err := Find(reference, test, analysis.MethodPanel)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := pair.Compare(ctx, Settings{Options: analysis.DefaultOptions()}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestAConfigOfTolerancesAloneAssumesNoStimulus(t *testing.T) {
	for config, wantFrames := range map[string]int{
		"[analysis]\nmethod = 'vote'": 0, "[sweep]\ntest = ['new']": 12 * 8000, "[stimulus]\nsilence = '1s'": 8 * 8000,
	} {
		path := filepath.Join(t.TempDir(), "rig.toml")
		if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
			t.Fatal(err)
		}
		settings, err := LoadSettings(path)
		if err != nil {
			t.Fatal(err)
		}
		signal, err := settings.signal(Pair{SampleRate: 8000, Channels: 1})
		frames := 0
		if signal != nil {
			frames = signal.Frames()
		}
		if err != nil || frames != wantFrames {
			t.Errorf("%q: the stimulus has %d frames, want %d; %v", config, frames, wantFrames, err)
		}
	}
}
