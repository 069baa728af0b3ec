package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
	"github.com/quaalm/quaalm/stimulus"
)

// lowRate keeps the probe and the sustain quick to make and to judge.
const lowRate = "sample_rate = 16000"

func compareFolders(t *testing.T, reference, test string) (takes.Pair, analysis.Result, error) {
	t.Helper()
	pair, err := takes.Find(reference, test, analysis.MethodPanel)
	if err != nil {
		return pair, analysis.Result{}, err
	}
	result, err := pair.Compare(t.Context(), takes.Settings{Options: analysis.DefaultOptions()})
	return pair, result, err
}

func TestKeptFoldersAreComparedWithTheirProbeTakes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := rackConfig(t, keys{"audio": lowRate, "sweep": "presets = [6001]\nkeep = \"all\"", "more": withProbe + "\npeak_dbfs = -3\nseed = 5"})
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))
	reference, test := filepath.Join(dir, "takes", sweep.ID, "6001", "old"), filepath.Join(dir, "takes", sweep.ID, "6001", "new")
	swept := sweep.Results[0]
	if _, result, err := compareFolders(t, reference, test); err != nil || result.Verdict != analysis.Different || result.ProbeTakes != swept.ProbeTakes {
		t.Errorf("the folders give %+v, %v; the sweep gave %+v", result, err, swept)
	}

	if err := takes.ProbeSettingsOf(configs.Default().Probe).Save(test); err != nil {
		t.Fatal(err)
	}
	_, _, err := compareFolders(t, reference, test)
	wantText(t, fmt.Sprint(err), "was played another probe (version 1, peak_dbfs = -1, seed = 1)")

	if err := os.RemoveAll(takes.Folder(test, stimulus.KindProbe)); err != nil {
		t.Fatal(err)
	}
	pair, result, err := compareFolders(t, reference, test)
	if wantText(t, strings.Join(pair.Unpaired, ""), "has takes of the probe, so they are not judged"); err != nil || result.ProbeTakes != 0 {
		t.Errorf("with the probe on one side: %+v, %v", result, err)
	}
}

func TestABaselineStoresTheProbeAndTheSustainThatAPresetNeeds(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := rackConfig(t, keys{"audio": lowRate, "sweep": "presets = [6001, 5003]\nsustain = \"60s\"",
		"new": `virtual.edition = "port"`, "more": withProbe})
	config.Sweep.Reference, config.Sweep.Baseline = "", "golden"
	recorded := must(RecordBaseline(t.Context(), config, "golden", BaselineOptions{DataDir: dir, Unit: "old"}))
	if recorded.ProbeTakes != 6 || recorded.Sustains != 1 {
		t.Errorf("it has %d probe takes and %d sustains", recorded.ProbeTakes, recorded.Sustains)
	}
	config.Virtual.Seed = 2
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))
	wantSweep(t, sweep, Finished, "6001 different, 5003 equivalent")
	if slow := sweep.Results[1]; slow.SustainSeconds == 0 || slow.SustainSeconds >= 60 {
		t.Errorf("the tremolo was played %v s of the baseline's 60 s", slow.SustainSeconds)
	}

	config.Probe.PeakDBFS = -6
	_, err := RunSweep(t.Context(), config, SweepOptions{DataDir: dir})
	wantText(t, fmt.Sprint(err), "probe: baseline golden was recorded with another probe (version 1, peak_dbfs = -1")
}

func TestABaselineWithNoProbeTakesStillWorksAndSaysSo(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	manifest := must(os.ReadFile(must(filepath.Glob(filepath.Join(f.dir, "baselines", "golden", "*", "manifest.json")))[0]))
	wantText(t, string(manifest), `"format":1,`)
	f.config.Probe.Enabled = true
	test := f.test("SN000001")
	f.want(test, LinePass, "")
	wantText(t, strings.Join(test.Results[0].Warnings, ""), "the baseline has no probe takes")
}

func TestTheDeskPlaysTheSignalThatAFindingWasHeardIn(t *testing.T) {
	dir := t.TempDir()
	config := rackConfig(t, keys{"audio": lowRate, "sweep": "presets = [6001]\nkeep = \"all\"", "more": withProbe})
	swept := must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))

	// The page is under test, so the same takes get a result whose every field is known.
	data := must(store.Open(t.Context(), dir))
	defer data.Close()
	id := must(data.Create(t.Context(), Summary{Origin: records.FromCommand, Reference: "old", Test: []string{"new"}, Presets: 1}, store.Order{})).ID
	result := swept.Results[0]
	result.Verdict, result.Unmeasured = analysis.Different, []string{"pitch"}
	result.Bounds = []analysis.Bound{{Check: "level", Low: -0.12, High: 0.08, Tolerance: 0.5, Unit: "dB", Signal: stimulus.KindStimulus}}
	result.Findings = []analysis.Finding{{
		Check: "dynamics", Message: "quieter when loud", Signal: stimulus.KindProbe, StartSeconds: 3, EndSeconds: 4,
		Uncertainty: new(analysis.Number(0.2)), Unit: "dB", ToleranceKey: "dynamics_db",
	}}
	must(data.Save(t.Context(), id, store.Outcome{Results: []Result{result}}))
	must(data.SetState(t.Context(), id, Finished, ""))
	if err := os.Rename(filepath.Join(dir, "takes", swept.ID), filepath.Join(dir, "takes", id)); err != nil {
		t.Fatal(err)
	}

	d := startDaemon(t, config, dir)
	for path, want := range map[string]string{
		"/presets/6001/takes?signal=probe":         `/takes/new/2?signal=probe"`,
		"/presets/6001/takes/new/2?signal=probe":   "200 RIFF",
		"/presets/6001/takes/new/1?signal=sustain": "404 ",
		"/presets/6001/takes?signal=..":            "400 ",
		"/report":                                  "[in the probe; uncertainty ±0.2 dB; tolerance dynamics_db]",
		"/report?format=csv":                       "not measured: pitch",
	} {
		status, body := d.ask("GET", "/api/v1/sweeps/"+id+path, "")
		if got := fmt.Sprint(status, " ", body); !strings.Contains(got, want) {
			t.Errorf("%s gives %.300q, want %q in it", path, got, want)
		}
	}

	browser := browsertest.Start(t)
	browser.Open(d.Server + "/#/sweeps/" + id)
	browser.Click("#listen")
	browser.WaitText(".finding", "in the probe; uncertainty ±0.2 dB; tolerance dynamics_db")
	browser.WaitText("#bounds", "-0.12 to +0.08 dB")
	browser.WaitText("#bounds", "Not measured: pitch")
	browser.WaitText("#picture-level", "in the probe")
	browser.WaitText("#clock", "/ 11.00 s")
	fitsWindow(t, browser, "probe")
	browser.Press("g")
	browser.WaitText("#clock", "/ 1.40 s")
	browser.Press("j")
	browser.WaitText("#clock", "/ 11.00 s")
}

func TestAFleetCopiesTheProbeTakesOfAFailure(t *testing.T) {
	f := startFleet(t)
	f.join("a", keys{"audio": lowRate})
	job := f.job("[13]")
	job.Probe.Enabled, job.Probe.Seed = true, 5
	ended := f.wait(f.submit(job))
	wantSweep(t, ended, Finished, "13 different")
	wantText(t, strings.Join(keptFiles(f.dir, ended, "13", "old"), " "), "probe/probe.json probe/take-01.wav")
	if probe := must(takes.ReadProbeSettings(filepath.Join(f.dir, "takes", ended.ID, "13", "new"))); probe == nil || probe.Seed != 5 {
		t.Errorf("the copy is said to be of probe %v", probe)
	}
}
