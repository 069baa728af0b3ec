package report

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/table"
	"github.com/quaalm/quaalm/internal/task/evaluate"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
	"github.com/quaalm/quaalm/internal/testkit/takestest"
)

var awkward = []string{"<script>alert(1)</script>", "=1+1", `Größe, "x"`}

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openStore(t testing.TB) *store.Store {
	data := must(store.Open(t.Context(), t.TempDir()))
	t.Cleanup(func() { _ = data.Close() })
	return data
}

func resultOf(preset int, letter rune) records.Result {
	text := awkward[preset%len(awkward)]
	result := records.Result{
		Preset: preset, PresetName: text, Unit: "new", Virtual: true, Warnings: []string{},
		Result: analysis.NoVerdict(analysis.MethodPanel, analysis.Finding{Check: "level", Message: text}),
	}
	result.Verdict = map[rune]analysis.Verdict{'e': analysis.Equivalent, 'd': analysis.Different,
		'i': analysis.Inconclusive}[letter]
	return result
}

// addSweep stores a sweep with a preset for each letter: equivalent, different, inconclusive, or "-" for no result.
func addSweep(t testing.TB, data *store.Store, state records.State, verdicts string) string {
	id := must(data.Create(t.Context(), records.Summary{
		Name: awkward[0], Origin: records.FromDaemon, Virtual: true, Reference: "old",
		Test: []string{"new"}, Presets: len(verdicts),
	}, store.Order{})).ID
	for preset, letter := range verdicts {
		if letter != '-' {
			must(data.Save(t.Context(), id, store.Outcome{Results: []records.Result{resultOf(preset, letter)}}))
		}
	}
	must(data.SetState(t.Context(), id, state, ""))
	return id
}

func addTakes(t testing.TB, data *store.Store, id string, preset int) {
	for _, unit := range []string{"old", "new"} {
		folder := data.UnitDir(id, preset, unit)
		check(t, takestest.Plain().Record(folder, 2))
		for take := 1; take <= 2; take++ {
			check(t, os.Rename(filepath.Join(folder, fmt.Sprintf("take %d.wav", take)),
				filepath.Join(folder, fmt.Sprintf("take-%02d.wav", take))))
		}
	}
}

func written(t testing.TB, r *Report, format string) []byte {
	var out bytes.Buffer
	check(t, must(FormatNamed(format)).Write(t.Context(), &out, r))
	return out.Bytes()
}

func saved(t testing.TB, r *Report, format string) string {
	path := filepath.Join(t.TempDir(), "report"+must(FormatNamed(format)).Extension)
	check(t, os.WriteFile(path, written(t, r, format), 0o644))
	return path
}

func presetsOf(r *Report) (presets []int) {
	for _, result := range r.Results {
		presets = append(presets, result.Preset)
	}
	return presets
}

func TestTextStaysTextInEveryFormat(t *testing.T) {
	data := openStore(t)
	id := addSweep(t, data, records.Finished, "eid")
	addTakes(t, data, id, 2)
	for preset, text := range awkward {
		check(t, data.AddJudgment(t.Context(), id, records.Judgment{
			Preset: preset, Unit: "new", Listener: text, Label: records.HeardSame, Note: text,
		}))
	}
	r := must(Load(t.Context(), data, id))

	sheet := must(table.Read(saved(t, r, "csv"), table.Columns{}))
	var suites junitDocument
	check(t, xml.Unmarshal(written(t, r, "junit"), &suites))
	var sweep Report
	check(t, json.Unmarshal(written(t, r, "json"), &sweep))
	browser := browsertest.Start(t)
	browser.Open("file://" + saved(t, r, "html"))
	rows := browsertest.Eval[[]string](browser,
		`[...document.querySelectorAll(".results tbody tr")].map(row => row.innerText)`)
	for i, preset := range []int{2, 1, 0} { // failures first
		text, row := awkward[preset], sheet.Rows[i]
		if row.Text("name") != text || row.Text("finding") != text || row.Text("sweep_name") != awkward[0] ||
			row.Text("virtual") != "true" {
			t.Errorf("CSV row %d is %q", i, row.Cells)
		}
		if name := suites.Suite.Cases[i].Name; name != fmt.Sprint(preset, " ", text) {
			t.Errorf("JUnit case %d is %q", i, name)
		}
		if sweep.Results[i].PresetName != text || sweep.Judgments[preset].Note != text {
			t.Errorf("JSON result %d is %+v", i, sweep.Results[i])
		}
		// As the preset's name, the finding, the listener and the note.
		if strings.Count(rows[i], text) != 4 || !strings.Contains(rows[i], "virtual") {
			t.Errorf("HTML row %d is %q", i, rows[i])
		}
	}
	if csv := string(written(t, r, "csv")); strings.Contains(csv, ",=") || strings.Contains(csv, `,"=`) ||
		!strings.HasPrefix(csv, "\uFEFF") {
		t.Errorf("Excel would run or misread:\n%s", csv)
	}
	browser.WaitText("h1", awkward[0])
	browser.WaitText("header", "in 1 of 2 judgments")
	browser.Wait(`document.scripts.length === 0 && [...document.images].filter(image => image.naturalWidth > 0).length === 4`)
}

func TestJUnitIsGreenOnlyForAFinishedEquivalentSweep(t *testing.T) {
	data := openStore(t)
	for _, test := range []struct {
		state            records.State
		verdicts         string
		failures, errors int
	}{
		{records.Finished, "ee", 0, 0}, {records.Finished, "eddi", 2, 1}, {records.Finished, "e-", 0, 1},
		{records.Finished, "", 0, 1},
		{records.Running, "ee", 0, 1}, {records.Queued, "--", 0, 1}, {records.Cancelled, "d-", 1, 1},
		{records.Interrupted, "e-", 0, 1}, {records.Failed, "-", 0, 1},
	} {
		text := written(t, must(Load(t.Context(), data, addSweep(t, data, test.state, test.verdicts))), "junit")
		var suites junitDocument
		check(t, xml.Unmarshal(text, &suites))
		if suites.Failures != test.failures || suites.Errors != test.errors || suites.Tests != len(suites.Suite.Cases) ||
			bytes.Count(text, []byte("<failure ")) != test.failures || bytes.Count(text, []byte("<error ")) != test.errors {
			t.Errorf("%+v gives\n%s", test, text)
		}
	}
}

func TestJudgmentsExportAsLabels(t *testing.T) {
	data := openStore(t)
	id := addSweep(t, data, records.Finished, "dd")
	addTakes(t, data, id, 0)
	// Names and notes that are words for labels must not be read as labels, and "y" changes their mind.
	for _, judgment := range []records.Judgment{
		{Listener: "y", Label: records.HeardSame}, {Listener: "n", Label: records.HeardDifferent},
		{Listener: "y", Label: records.HeardDifferent},
		{Listener: "y", Label: records.HeardSame, Preset: 1},
	} {
		judgment.Unit, judgment.Note = "new", "same"
		check(t, data.AddJudgment(t.Context(), id, judgment))
	}
	r, warning := must(Load(t.Context(), data, id)), ""
	r.Warn = func(message string) { warning = message }
	pairs := must(evaluate.ReadLabels(saved(t, r, "judgments"))).Pairs
	if len(pairs) != 1 || pairs[0].DifferentVotes != 2 || pairs[0].EquivalentVotes != 0 ||
		pairs[0].Reference != data.UnitDir(id, 0, "old") || pairs[0].Test != data.UnitDir(id, 0, "new") {
		t.Errorf("got %+v", pairs)
	}
	if !strings.Contains(warning, "1 of 3 judgments are left out") {
		t.Errorf("the warning is %q", warning)
	}
}

func TestSortingByAGradeKeepsFailuresFirst(t *testing.T) {
	data := openStore(t)
	r := must(Load(t.Context(), data, addSweep(t, data, records.Finished, "ddde")))
	for i, hasqi := range map[int]analysis.Number{1: 0.8, 2: 0.3, 3: 0.1} {
		r.Results[i].Grades = &records.Grades{HASQI: hasqi}
	}
	if check(t, r.Sort("hasqi")); !slices.Equal(presetsOf(r), []int{2, 1, 0, 3}) {
		t.Errorf("the order is %v", presetsOf(r))
	}
	if html := written(t, r, "html"); !bytes.Contains(html, []byte("HASQI 0.3")) {
		t.Error("the HTML does not show the grade")
	}
}

func TestADamagedTakeCostsOnlyItsOwnPictures(t *testing.T) {
	data := openStore(t)
	id := addSweep(t, data, records.Finished, "dddd")
	for preset := range 4 {
		addTakes(t, data, id, preset)
	}
	check(t, os.WriteFile(data.TakeFiles(id, 0, "new")[0], []byte("RIFF"), 0o644))
	check(t, audiofile.Write(data.TakeFiles(id, 1, "old")[1], audio.New(8000, 1, 100)))
	r := must(Load(t.Context(), data, id))
	r.Pictures = 3
	if html := string(written(t, r, "html")); strings.Count(html, "<img") != 4 ||
		strings.Count(html, "No pictures:") != 2 || !strings.Contains(html, "1 of the failures") {
		t.Errorf("got %d pictures, and %d excuses", strings.Count(html, "<img"), strings.Count(html, "No pictures:"))
	}
}
