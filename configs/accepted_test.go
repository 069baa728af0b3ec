package configs

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
)

const handWritten = `# Our own notes.
[[accepted]]
presets = [99, "221-222"]   # muted on purpose
check = "silence"
why = "a mute"
date = 2026-12-21`

func fileWith(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func appendEntry(t *testing.T, path string, entry Accepted) ([]Accepted, error) {
	return AppendAccepted(t.Context(), path, func([]Accepted) []Accepted { return []Accepted{entry} })
}

func TestAnAcceptedFileSurvivesEditorsAndMerges(t *testing.T) {
	entry := Accepted{
		Presets: &Presets{Numbers: []int{13}}, Check: "level", Size: new(-0.7), Unit: "dB", By: `Größe, "x" \`,
		Why: "'''\"\"\" # not a comment\n[[accepted]]\npresets = \"all\"\n<<<<<<< \x1b[2J\x7f",
	}
	for name, text := range map[string]string{
		"as typed":         handWritten,
		"CRLF":             strings.ReplaceAll(handWritten, "\n", "\r\n"),
		"a capital":        strings.Replace(handWritten, "silence", "Silence", 1),
		"byte-order mark":  "\uFEFF" + handWritten,
		"a repeated entry": handWritten + "\n" + handWritten,
	} {
		path := fileWith(t, "accepted.toml", text)
		if _, err := appendEntry(t, path, entry); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		entries, err := ReadAccepted(path)
		if err != nil || len(entries) != 2 || entries[0].Check != "silence" || entries[0].Date != "2026-12-21" || !entries[0].Presets.Has(222) || !reflect.DeepEqual(entries[1], entry) {
			t.Errorf("%s: got %+v, %v", name, entries, err)
		}
		saved, _ := os.ReadFile(path)
		if !strings.HasPrefix(string(saved), strings.TrimPrefix(text, "\uFEFF")) || name == "CRLF" && strings.Count(string(saved), "\n") != strings.Count(string(saved), "\r\n") {
			t.Errorf("%s: the file became %q", name, saved)
		}
		job := Default().Job
		job.Sweep.Accepted = entries
		if sent, err := ParseJob(job.Sendable("").TOML(), Default().Job); err != nil || !reflect.DeepEqual(sent.Sweep.Accepted, entries) {
			t.Errorf("%s: a daemon gets %+v, %v", name, sent.Sweep.Accepted, err)
		}
	}
}

func TestABrokenAcceptedFileIsRefusedByNameAndLeftAlone(t *testing.T) {
	for text, want := range map[string]string{
		"<<<<<<< HEAD\n" + handWritten + "\n=======\n>>>>>>> theirs": "line 1: a merge was left unfinished",
		strings.Replace(handWritten, "why", "wyh", 1):                "wyh",
		strings.Replace(handWritten, `why = "a mute"`, "", 1):        "accepted[1].why: missing",
		handWritten + "\nsize = \"0.7 dB\"":                          "accepted.size",
		handWritten + "\npresets = 13":                               "line 7: this entry has that key already",
		"[audio]\ndevice = \"virtual\"":                              "audio",
	} {
		path := fileWith(t, "accepted.toml", text)
		_, err := appendEntry(t, path, Accepted{Presets: &Presets{All: true}, Check: "level", Why: "trim"})
		if saved, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) || string(saved) != text {
			t.Errorf("got %v, want %q; the file is %q", err, want, saved)
		}
	}
}

func TestPeopleWhoAcceptAtOnceLoseNothing(t *testing.T) {
	const people = 8
	path := filepath.Join(t.TempDir(), "accepted.toml")
	var all sync.WaitGroup
	for preset := range people {
		all.Go(func() {
			if _, err := appendEntry(t, path, Accepted{Presets: &Presets{Numbers: []int{preset}}, Check: "silence", Why: "a mute"}); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	if entries, err := ReadAccepted(path); err != nil || len(entries) != people {
		t.Errorf("got %d entries, %v", len(entries), err)
	}
}

func TestAJobMayCarryAnEntryForEachOfThousandsOfPresets(t *testing.T) {
	job := Default().Job
	for preset := range 4000 {
		job.Sweep.Accepted = append(job.Sweep.Accepted, Accepted{
			Presets: &Presets{Numbers: []int{preset}}, Test: "new", Check: "level", Size: new(0.7), Unit: "dB", By: "QA", Why: "trim", Date: "2026-12-21", Build: "b1",
		})
	}
	if sent, err := ParseJob(job.TOML(), Default().Job); err != nil || len(sent.Sweep.Accepted) != 4000 {
		t.Errorf("got %d entries, %v", len(sent.Sweep.Accepted), err)
	}
}

func TestLaterOverridesWinAndTravelWithTheJob(t *testing.T) {
	job, err := LoadSettings(fileWith(t, "rig.toml", `
[analysis.tolerances]
level_db = 0.3
[[analysis.overrides]]
presets = ["4700-4799"]
tolerances = { decay_percent = 15, level_db = 1 }
[[analysis.overrides]]
presets = 4750
[analysis.overrides.tolerances]
level_db = 2.5
ignore_polarity = true
`))
	if err != nil {
		t.Fatal(err)
	}
	sent, err := ParseJob(job.TOML(), Default().Job)
	if err != nil {
		t.Fatal(err)
	}
	for preset, want := range map[int][2]float64{12: {0.3, 8}, 4700: {1, 15}, 4750: {2.5, 15}} {
		if got := sent.AnalysisOf(preset).Tolerances; [2]float64{got.LevelDB, got.DecayPercent} != want || got.IgnorePolarity != (preset == 4750) {
			t.Errorf("preset %d has %+v", preset, got)
		}
	}
	// A daemon's overrides hold for a job that leaves the tolerances to it, and for no other.
	for text, want := range map[string]int{"[sweep]\ntakes = 5": 2, Default().Job.TOML(): 0} {
		if got, err := ParseJob(text, job); err != nil || len(got.Overrides) != want {
			t.Errorf("got %d overrides, %v; want %d", len(got.Overrides), err, want)
		}
	}
}

func TestABadOverrideIsRefusedByName(t *testing.T) {
	for keys, want := range map[string]string{
		"presets = 1\ntolerances = { decay_precent = 15 }": `did you mean "decay_percent"`,
		"presets = 1\ntolerances = { level_db = 99 }":      "analysis.overrides[1].tolerances.level_db: 99 is out of range",
		"presets = 1\ntolerances = { level_db = \"1\" }":   "level_db",
		"tolerances = { level_db = 1 }":                    "analysis.overrides[1].presets: missing",
		"presets = 1":                                      "analysis.overrides[1].tolerances: missing",
	} {
		if _, err := LoadSettings(fileWith(t, "rig.toml", "[[analysis.overrides]]\n"+keys)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
