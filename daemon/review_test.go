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
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
)

// trimmedRack has a test unit that is too loud by so much, and names a file of accepted differences.
func trimmedRack(t *testing.T, acceptedFile string, gainDB float64) *configs.Config {
	return rackConfig(t, keys{
		"sweep": fmt.Sprintf("presets = [1, 11, 12, 411]\naccepted_file = %q", acceptedFile),
		"more":  fmt.Sprintf("[units.new.virtual]\ngain_error_db = %.1f", gainDB),
	})
}

// The open verdict is what the exit code is made from.
func TestTheLoopOfAcceptingAndRerunning(t *testing.T) {
	dir, file := t.TempDir(), filepath.Join(t.TempDir(), "accepted.toml")
	d, browser := startDaemon(t, trimmedRack(t, file, 0.7), dir), browsertest.Start(t)
	latest := func() Sweep { return d.wait(must(d.Latest(t.Context(), 1))[0].ID) }
	wantOpen := func(sweep Sweep, want analysis.Verdict) {
		t.Helper()
		if sweep.State != Finished || sweep.Verdict != analysis.Different || sweep.OpenVerdict() != want {
			t.Fatalf("the open verdict is %s, want %s: %+v", sweep.OpenVerdict(), want, sweep)
		}
	}
	rerun := func(build, presets string) {
		browser.Click(".rerun")
		browser.WaitText("dialog", "Rerun "+presets)
		browser.WaitText("#rerun-time", " of rig time")
		browser.Type("#rerun-build", build)
		fitsWindow(t, browser, "rerun")
		browser.Click("#rerun-confirm")
		browser.WaitText(".title", "build "+build)
	}

	browser.Open(d.Server)
	browser.Click("#start")
	browser.Type("#sweep-build", awkward[0]+"\r")
	browser.WaitText("#leading-causes", "4 presets are 0.7 dB louder, the pass-through among them: check the trim")
	fitsWindow(t, browser, "leading-causes")
	wantOpen(latest(), analysis.Different)

	// Accepting the trim leaves the inverted channel behind it open.
	browser.Click("#latest h2 a")
	browser.WaitText(".title", "build "+awkward[0])
	browser.Click("#causes .accept")
	browser.Type("#accept-by", awkward[2])
	browser.Type("#accept-why", awkward[0])
	fitsWindow(t, browser, "accept")
	browser.Click("#accept-confirm")
	browser.WaitText("#results", "Accepted by "+awkward[2]+": "+awkward[0])
	wantText(t, browser.Text("#causes tbody tr"), "411")
	fitsWindow(t, browser, "partly-accepted")
	wantOpen(latest(), analysis.Different)

	browser.Click("#causes tbody a")
	browser.WaitText("#deck", "Switch")
	browser.WaitText("#pictures .leading:first-child", "Impulse response, channel 2")
	browser.Wait(`[...document.images].every(image => image.complete)`)
	fitsWindow(t, browser, "inverted")
	if browsertest.Eval[bool](browser, `(list => list.scrollHeight > list.clientHeight)(document.querySelector(".findings"))`) {
		t.Error("the findings scroll")
	}
	browser.Type("#note", "only in mono\rd")
	browser.WaitText(".rail", "different")
	browser.Click(".rail a")
	browser.WaitText("h1", "411")
	browser.Press("a")
	browser.Type("#accept-why", "as designed\r")
	browser.WaitText("#accepted", "Accepted by "+awkward[2])
	browser.Click(".back")

	browser.Click(".chips [value=accepted]")
	rerun("b2", "4 presets")
	wantOpen(latest(), analysis.Equivalent)
	browser.WaitText(".title", "all accepted")
	browser.WaitText(".earlier", "only in mono")
	fitsWindow(t, browser, "all-accepted")
	// What the desk wrote is what the nightly job reads.
	wantOpen(must(RunSweep(t.Context(), trimmedRack(t, file, 0.7), SweepOptions{DataDir: t.TempDir()})), analysis.Equivalent)

	page := browsertest.Eval[string](browser, "location.hash")
	browser.Tolerate("net::ERR_")
	d.stop()
	d = startDaemon(t, trimmedRack(t, file, 1.4), dir)
	browser.Open(d.Server + "/" + page)
	browser.Type("#search", "pad")
	rerun("b3", "1 preset")
	wantOpen(latest(), analysis.Different)
	browser.WaitText("#unused", "was accepted, and it is now +1.4")
	fitsWindow(t, browser, "outgrown")
	browser.Click(".tabs a:nth-child(2)")
	browser.WaitText("#worse", "11 Pad")

	browser.Click(`nav a[href="/#/port"]`)
	browser.WaitText(".counts", "1 different")
	browser.WaitText(".counts", "3 accepted")
	browser.WaitText("#trend", awkward[0])
	fitsWindow(t, browser, "port")
	browser.Click("#latest-results tbody a")
	browser.WaitText("h1", "11 Pad")
	browser.WaitText("#preset-results", "Accepted by "+awkward[2]+": "+awkward[0])
	fitsWindow(t, browser, "preset")
}

func TestAJobCannotNameAFileOfAcceptedDifferences(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	d := startDaemon(t, rackConfig(t, nil), dir)
	elsewhere := filepath.Join(t.TempDir(), "accepted.toml")
	if status, body := d.ask("POST", "/api/v1/sweeps",
		fmt.Sprintf(`{"sweep": {"presets": [13], "accepted_file": %q}}`, elsewhere), asJSON); status != 400 {
		t.Errorf("got %d %s", status, body)
	}
	id := d.wait(d.submit("[sweep]\npresets = [12, 13]")).ID
	for _, test := range []struct{ route, body, want string }{
		{"accept", `{"why": "all of it"}`, "400 "},
		{"accept", `{"presets": [13]}`, "why: missing"},
		{"accept", `{"presets": [12], "why": "x"}`, "no failure among presets 12"},
		{"accept", `{"presets": [13], "why": "x", "file": "other.toml"}`, "unknown field"},
		{"rerun", `{"presets": [13, 14]}`, "400 "},
		{"accept", `{"presets": [13], "why": "x"}`, "201 "},
		{"rerun", "", "409 "},
	} {
		status, body := d.ask("POST", "/api/v1/sweeps/"+id+"/"+test.route, test.body, asJSON)
		wantText(t, fmt.Sprint(status, " ", body), test.want)
	}
	wantText(t, string(must(os.ReadFile(filepath.Join(dir, "accepted.toml")))), `presets = "13"`)

	// The daemon's file is for jobs that leave it to the daemon. A submitted config that names none accepts nothing.
	if sweep := d.wait(d.submit("[sweep]\npresets = [13]")); sweep.Open() != 0 {
		t.Errorf("got %+v", sweep)
	}
	job := rackConfig(t, keys{"sweep": "presets = [13]"}).Job
	if sweep := d.wait(must(d.Submit(t.Context(), job)).ID); sweep.Open() != 1 {
		t.Errorf("got %+v", sweep)
	}
}

func TestASubmittedFileIsHeldAgainstTheDaemonsHardware(t *testing.T) {
	t.Parallel()
	config := rackConfig(t, keys{"new": `firmware = "b17"`})
	daemons := must(startDaemon(t, config, t.TempDir()).Hardware(t.Context()))
	onlyAJob := filepath.Join(t.TempDir(), "job.toml")
	if err := os.WriteFile(onlyAJob, []byte("[sweep]\npresets = [12]"), 0o644); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		config.Path: "", onlyAJob: "",
		rackConfig(t, keys{"new": `firmware = "b19"`}).Path: `units.new.firmware is "b19" here, and "b17" on the daemon`,
	} {
		if got := strings.Join(must(configs.LoadHardware(path)).Differences(daemons), "\n"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRejudgingKeepsAGuardsDoubt(t *testing.T) {
	t.Parallel()
	dir, config := t.TempDir(), rackConfig(t, keys{"sweep": "presets = [10007]"})
	recorded := must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))
	data := must(store.Open(t.Context(), dir))
	defer data.Close()
	lenient := config.Job
	lenient.Analysis.Tolerances.LevelDB, lenient.Analysis.Tolerances.SpectrumDB = 9, 9
	wiring, recall := analysis.Finding{Check: "wiring", Message: "unproved"}, analysis.Finding{Check: "recall",
		Message: "unproved"}
	for name, test := range map[string]struct {
		amend func(*Result)
		want  string
	}{
		"no doubt":                      {func(*Result) {}, "equivalent"},
		"different, on unproved wiring": {func(r *Result) { r.Doubt = &wiring }, "inconclusive"},
		"an earlier release's doubt": {func(r *Result) {
			r.Verdict, r.RigSeconds, r.Findings = analysis.Inconclusive, 0, append([]analysis.Finding{recall}, r.Findings...)
		}, "inconclusive"},
		"a take is missing": {func(r *Result) { r.Takes++ }, "different"},
	} {
		summary, result := recorded.Summary, recorded.Results[0]
		summary.ID = strings.ReplaceAll(name, " ", "-")
		test.amend(&result)
		must(data.Create(t.Context(), summary, must(data.Order(t.Context(), recorded.ID))))
		must(data.Save(t.Context(), summary.ID, store.Outcome{
			Results: []Result{result}, RigConfig: config.Rig.TOML(),
			TakeBytes: must(data.ShareTakes(recorded.ID, summary.ID, 10007)),
		}))
		must(data.SetState(t.Context(), summary.ID, Finished, ""))
		wantSweep(t, must(Rejudge(t.Context(), RejudgeOptions{DataDir: dir, Sweep: summary.ID, Settings: lenient})),
			Finished, "10007 "+test.want)
	}
}

func TestRejudgingReadsTheProbeTheSustainAndABaseline(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := rackConfig(t, keys{"sweep": "presets = [221]\nsustain = \"20s\"",
		"more": "[probe]\nenabled = true\n[units.new.virtual]\ngain_error_db = 2"})
	config.Audio.SampleRate, config.Stimulus.ChirpToHz = 16_000, 7000
	must(RecordBaseline(t.Context(), config, "golden", BaselineOptions{DataDir: dir, Unit: "old"}))
	config.Sweep.Reference, config.Sweep.Baseline = "", "golden"
	then := must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))
	now := must(Rejudge(t.Context(), RejudgeOptions{DataDir: dir, Sweep: then.ID, Settings: config.Job}))
	wantSweep(t, now, Finished, "221 different")
	a, b := then.Results[0], now.Results[0]
	if b.ProbeTakes == 0 || b.SustainSeconds == 0 || b.ProbeTakes != a.ProbeTakes ||
		b.SustainSeconds != a.SustainSeconds || b.LeadingMessage() != a.LeadingMessage() {
		t.Errorf("got %+v\nwant %+v", b, a)
	}
}

func TestAcceptedDifferencesAndTheBuildTravelThroughAFleet(t *testing.T) {
	f := startFleet(t)
	rack, job := f.join("a", nil), f.job("13")
	file := filepath.Join(t.TempDir(), "accepted.toml")
	first := f.wait(f.submit(job))
	must(Accept(t.Context(), AcceptOptions{DataDir: f.dir, Sweep: first.ID, File: file, By: "QA", Why: "new EQ"}))

	job.Sweep.Build, job.Sweep.Accepted = "b2", must(configs.ReadAccepted(file))
	second := f.wait(f.submit(job))
	onRack := rack.hears(second.ID, func(sweep Sweep) bool { return sweep.State == Finished })
	for _, sweep := range []Sweep{second, onRack} {
		wantSweep(t, sweep, Finished, "13 different")
		if sweep.Build != "b2" || sweep.Open() != 0 {
			t.Errorf("the sweep has the build %q and %d open failures", sweep.Build, sweep.Open())
		}
	}
}
