package lexicon

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis/words"
)

func save(t *testing.T, lexicon Lexicon, word string) Entry {
	t.Helper()
	entry, err := NewEntry(word, words.Lesson{Seed: 1, Ratings: []float64{1, -1, 0.5, 0, -0.2}}, time.Unix(1e9, 5))
	if err == nil {
		err = lexicon.Save(entry)
	}
	if err != nil {
		t.Fatal(err)
	}
	return entry
}

func TestAnyWordStaysText(t *testing.T) {
	root := t.TempDir()
	lexicon := In(filepath.Join(root, "data"))
	spellings := []string{
		"../x", "../../x", "/x", ".", "..", "Größe", "Grüße", "<b>=1+1", "a b", "a_b", strings.Repeat("暖", 64),
	}
	for _, word := range spellings {
		saved := save(t, lexicon, word)
		if loaded, err := lexicon.Load(word); err != nil || loaded.Word != word || !reflect.DeepEqual(loaded, saved) {
			t.Errorf("%q comes back as %q: %v", word, loaded.Word, err)
		}
	}
	if err := lexicon.CheckWritable(); err != nil {
		t.Error(err)
	}
	for pattern, want := range map[string]int{"*": 1, "data/*": 1, "data/words/*": len(spellings)} {
		if files, _ := filepath.Glob(filepath.Join(root, pattern)); len(files) != want {
			t.Errorf("%s: %q", pattern, files)
		}
	}
	if entry, err := lexicon.Load(" GRO\u0308ßE "); err != nil || entry.Word != "Größe" {
		t.Errorf("in another case and form: %q, %v", entry.Word, err)
	}
	if _, err := lexicon.Load("x"); !errors.Is(err, ErrNotLearnt) {
		t.Errorf("an unknown word: %v", err)
	}
}

func TestWhatIsNoWordIsRefused(t *testing.T) {
	for _, word := range []string{"", "  ", "a\nb", "\x1b[2J", "\xff", strings.Repeat("a", 65)} {
		if _, err := Spelling(word); err == nil {
			t.Errorf("%q is accepted", word)
		}
	}
}

func TestAVersionOneFileOpensAndItsLessonGoesOn(t *testing.T) {
	entry, err := In("testdata").Load("boxy")
	if err != nil || entry.Version != 1 || len(entry.Trials) != 10 || entry.Curve[9] < 0.8 {
		t.Fatalf("%+v, %v", entry, err)
	}
	lesson, err := entry.Lesson()
	if err != nil {
		t.Fatal(err)
	}
	again, err := NewEntry(entry.Word, lesson, entry.Learnt)
	if err != nil || math.Abs(again.Curve[20]-entry.Curve[20]) > 1e-6 {
		t.Errorf("learnt again: %v, %v", again.Curve, err)
	}
	entry.Seed++
	if _, err := entry.Lesson(); err == nil {
		t.Error("ratings are paired with probes that were never heard")
	}
}

func TestABadFileIsNamedAndHidesNoOtherWord(t *testing.T) {
	for content, want := range map[string]string{
		`{"version": 1, "wo`:                           "is damaged",
		`{"version": 1, "word": "a", "curve": [7]}`:    "is damaged",
		`{"version": 2, "curve": "new"}`:               "upgrade",
		`{"version": 1, "word": "a", "curve": [1, 0]}`: "rename it a-",
	} {
		lexicon := In(t.TempDir())
		save(t, lexicon, "warm")
		if err := os.WriteFile(filepath.Join(lexicon.folder, "bad.json"), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
		vocabulary, err := lexicon.Vocabulary()
		if len(vocabulary) != 1 || err == nil || !strings.Contains(err.Error(), "bad.json") ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%s: %d words, %v", content, len(vocabulary), err)
		}
	}
}
