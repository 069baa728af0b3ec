package daemon

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/rig/virtual"
)

// forFigures makes the tests of good and bad units as long as docs/figures.md says.
var forFigures = os.Getenv("QUAALM_LINE_FIGURES") != ""

// fixture is the demo's station, with a baseline of one golden unit.
type fixture struct {
	*testing.T
	config *configs.Config
	dir    string
}

// newFixture uses the demo's presets, unless others are given.
func newFixture(t *testing.T, presets ...int) fixture {
	t.Helper()
	f := fixture{t, must(configs.Load("../configs/line-demo.toml")), t.TempDir()}
	options := BaselineOptions{DataDir: f.dir}
	if len(presets) > 0 {
		f.config.Sweep.Presets, options.Takes = &configs.Presets{Numbers: presets}, analysis.MinTakes
	}
	f.plugIn(1, virtual.UnitSettings{})
	must(RecordBaseline(t.Context(), f.config, "golden", options))
	f.plugIn(2, virtual.UnitSettings{})
	return f
}

// plugIn puts the unit of a seed into the fixture.
func (f fixture) plugIn(seed int, defects virtual.UnitSettings) {
	name := f.config.Sweep.Test[0]
	unit := f.config.Units[name]
	unit.Virtual, unit.Virtual.Spread = defects, true
	f.config.Units[name], f.config.Virtual.Seed = unit, uint64(seed)
}

func (f fixture) test(serialNumber string) LineTest {
	f.Helper()
	return f.testWith(f.Context(), serialNumber, nil)
}

func (f fixture) testWith(ctx context.Context, serialNumber string, onEvent func(Event)) LineTest {
	f.Helper()
	station := must(OpenStation(ctx, f.config, StationOptions{DataDir: f.dir, OnEvent: onEvent, OnHookError: func(err error) { f.Error(err) }}))
	defer station.Close()
	return must(station.Test(ctx, serialNumber))
}

func (f fixture) want(test LineTest, outcome LineOutcome, reason string) {
	f.Helper()
	verdict := map[LineOutcome]analysis.Verdict{LinePass: analysis.Equivalent, LineFail: analysis.Different}[outcome]
	if test.Outcome != outcome || test.Verdict != verdict || !strings.Contains(test.Reason, reason) {
		f.Errorf("got %s (%s) for %q, want %s for %q", test.Outcome, test.Verdict, test.Reason, outcome, reason)
	}
}

func (f fixture) records() []LineRecord { return must(LineRecords(f.Context(), f.dir, LineQuery{})) }

func TestLinePassesGoodUnits(t *testing.T) {
	t.Parallel()
	f, units, allowed, rejected := newFixture(t), 5, 0, 0
	if forFigures {
		units, allowed = 200, 1
	}
	for i := range units {
		f.plugIn(100+i, virtual.UnitSettings{})
		if test := f.test(fmt.Sprintf("SN%06d", i)); test.Outcome != LinePass {
			rejected++
			t.Logf("seed %d: %s: %s", 100+i, test.Outcome, test.Reason)
		}
	}
	if t.Logf("%d of %d good units were rejected", rejected, units); rejected > allowed {
		t.Fail()
	}
}

func TestLineFailsBadUnits(t *testing.T) {
	t.Parallel()
	f, units := newFixture(t), 1
	if forFigures {
		units = 10
	}
	for _, bad := range []struct {
		defects virtual.UnitSettings
		reason  string
	}{
		{virtual.UnitSettings{DeadChannel: 2}, "channel 2 is dead"},
		{virtual.UnitSettings{SwappedChannels: true}, "swapped"},
		{virtual.UnitSettings{InvertedChannel: 1}, "channel 1 is inverted"},
		{virtual.UnitSettings{HumDBFS: -80}, "noise floor"},
		{virtual.UnitSettings{DropoutsPerMinute: 20}, ""},
		{virtual.UnitSettings{GainErrorDB: 2}, "gain"},
		{virtual.UnitSettings{GainErrorDB: -2}, "gain"},
		{virtual.UnitSettings{DistortionPercent: 0.1}, "THD"},
		{virtual.UnitSettings{CrosstalkDB: -60}, "crosstalk"},
		{virtual.UnitSettings{ClockErrorPercent: -8.125}, ""},
		{virtual.UnitSettings{ClockErrorPercent: 1}, ""},
	} {
		for i := range units {
			f.plugIn(1000+i, bad.defects)
			test := f.test("SN000001")
			if f.want(test, LineFail, bad.reason); i == 0 {
				t.Log(test.Reason)
			}
			if test.State != Finished || !test.Results[len(test.Results)-1].TakesKept {
				t.Errorf("%+v: the sweep is %s, or lost the failed preset's takes", bad.defects, test.State)
			}
		}
	}
}

// A good unit needs two short takes of 1.5 s to prove the first recall, 1.2 s for the wiring,
// and its takes. The rack breaks if it is played anything more.
func TestLineRigTime(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	plan := f.config.Sweep
	presets, take := len(plan.Presets.Numbers), must(f.config.Stimulus.Signal(48_000, 2)).Duration()
	f.config.Virtual.Faults = []virtual.Fault{{Kind: "vanish", AtTake: 3 + presets*plan.Takes + 1, Forever: true}}
	if forFigures {
		f.config.Virtual.Speed = 1
	}
	test := f.test("SN000001")
	f.want(test, LinePass, "")
	takes := time.Duration(plan.Takes)
	longest := 4200*time.Millisecond + plan.Settle + plan.Gap + time.Duration(presets)*(plan.Settle+takes*take+(takes-1)*plan.Gap)
	if t.Logf("at most %v of rig time; %v on the clock", longest, test.Record.Ended.Sub(test.Record.Started)); longest > 30*time.Second {
		t.Fail()
	}
}

func TestLineRecordsAllBeforeTheHookIsTold(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1, 12)
	told := filepath.Join(t.TempDir(), "told")
	f.config.Line.Hook.Command = []string{"sh", "-c", `echo "$QUAALM_SERIAL_NUMBER $QUAALM_OUTCOME $QUAALM_VERDICT" >> "$0"`, told}
	f.config.Line.Operator, f.config.Line.SerialNumberPattern = "Ada", ".+"
	f.config.Audio.Loopback = &configs.Loopback{Send: 9, Receive: 9}
	f.config.Line.Limits.LatencyMS = configs.Range{Min: new(1.4), Max: new(1.6)}

	// A limit that the panel would let pass.
	f.plugIn(2, virtual.UnitSettings{NoiseDBFS: -88})
	failed := f.test("a b;$(c)")
	f.want(failed, LineFail, "preset 1: noise floor on channel 1")
	wantSweep(t, failed.Sweep, Finished, "1 different")
	f.config.Line.StopOnFail = false
	wantSweep(t, f.test("../x").Sweep, Finished, "1 different, 12 equivalent")
	f.plugIn(2, virtual.UnitSettings{})
	f.want(f.test("a b;$(c)"), LinePass, "")

	if got, want := string(must(os.ReadFile(told))), "a b;$(c) fail different\n../x fail different\na b;$(c) pass equivalent\n"; got != want {
		t.Errorf("the hook was told %q, want %q", got, want)
	}
	records := must(LineRecords(t.Context(), f.dir, LineQuery{SerialNumber: "a b;$(c)"}))
	if len(records) != 2 || string(must(json.Marshal(records[0]))) != string(must(json.Marshal(failed.Record))) {
		t.Fatalf("on record: %+v\nshown: %+v", records, failed.Record)
	}
	golden := must(ListBaselines(f.dir))[0]
	if r := records[1]; r.Station != "demo" || r.Operator != "Ada" || r.BaselineChecksum != golden.Checksum || r.Version == "" || len(r.Measurements) != 17 {
		t.Errorf("the record is %+v", r)
	}
}

func TestLineGivesNoVerdictOnARigFault(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1, 12)
	f.config.Virtual.Faults = []virtual.Fault{{Kind: "vanish", AtTake: 8, Forever: true}}
	broken := f.test("SN000001")
	f.want(broken, LineNoVerdict, "rig fault")
	wantSweep(t, broken.Sweep, Failed, "1 equivalent")

	f.config.Virtual.Faults[0].Forever = false
	mended := f.test("SN000001")
	if f.want(mended, LinePass, ""); mended.Record.Faults != 1 || len(mended.Faults) != 1 {
		t.Errorf("the fault that was got over is not on record: %+v", mended.Faults)
	}

	// The limits are not held against whatever a deaf unit is left on.
	f.config.Virtual.Faults = nil
	f.plugIn(2, virtual.UnitSettings{IgnoreRecalls: true, Preset: 11})
	f.want(f.test("SN000002"), LineNoVerdict, "whatever is recalled")

	f.plugIn(2, virtual.UnitSettings{})
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	f.want(f.testWith(ctx, "SN000003", func(event Event) {
		if event.Kind == EventResult {
			stop()
		}
	}), LineNoVerdict, "stopped")
	if stats := must(SummariseLine(t.Context(), f.dir, LineQuery{})); stats.NoVerdict != 3 || stats.Units != 1 || stats.FirstPassYieldPercent != 100 {
		t.Errorf("tests with no verdict count against units: %+v", stats)
	}
}

func TestLineShowsNoPassThatIsNotOnRecord(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	db := must(sql.Open("sqlite3", filepath.Join(f.dir, "quaalm.db")))
	defer db.Close()
	must(db.Exec("CREATE TRIGGER full BEFORE INSERT ON line_records BEGIN SELECT RAISE(ABORT, 'disk full'); END"))
	unsaved := f.test("SN000001")
	f.want(unsaved, LineNoVerdict, "could not be saved: disk full")

	must(db.Exec("DROP TRIGGER full"))
	if records := f.records(); len(records) != 1 || records[0].Outcome != LineNoVerdict || records[0].SerialNumber != "SN000001" {
		t.Errorf("the test is later on record as %+v", records)
	}
	data := must(store.Open(t.Context(), f.dir))
	defer data.Close()
	if sweep := must(data.Summary(t.Context(), unsaved.ID)); sweep.State != Interrupted || sweep.Verdict != analysis.Inconclusive {
		t.Errorf("its sweep is %s and %s", sweep.State, sweep.Verdict)
	}
}

func TestLineRefusesLimitsThatCannotBeMeasured(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	for want, spoil := range map[string]func(*configs.Line){
		"line.limits.preset":      func(l *configs.Line) { l.Limits.Preset = new(12) },
		"line.limits.thd_hz":      func(l *configs.Line) { l.Limits.THDHz = []float64{15_000} },
		"line.limits.response[1]": func(l *configs.Line) { l.Limits.Response = []configs.MaskBand{{FromHz: 20, ToHz: 30_000}} },
		"line.grades":             func(l *configs.Line) { l.Grades.HASQI.Min = new(0.5) },
	} {
		config := *f.config
		config.Line.Limits = new(*config.Line.Limits)
		spoil(&config.Line)
		_, err := OpenStation(t.Context(), &config, StationOptions{DataDir: f.dir})
		wantText(t, fmt.Sprint(err), want)
	}
}

func TestLoudspeakerStationLimitsGrades(t *testing.T) {
	t.Parallel()
	f := fixture{t, must(configs.Load("../configs/loudspeaker.toml")), t.TempDir()}
	music := synth.Melody(48_000, 3, 1)
	silence := make([]float32, music.SampleRate)
	music = audio.Buffer{SampleRate: music.SampleRate, Channels: [][]float32{slices.Concat(silence, music.Channels[0], silence)}}
	f.config.Audio.Device, f.config.Stimulus.File = configs.VirtualDevice, filepath.Join(t.TempDir(), "music.wav")
	if err := audiofile.Write(f.config.Stimulus.File, music); err != nil {
		t.Fatal(err)
	}
	speaker := virtual.UnitSettings{Preset: 12, NoiseDBFS: -75}
	f.plugIn(1, speaker)
	must(RecordBaseline(t.Context(), f.config, "speaker", BaselineOptions{DataDir: f.dir, Takes: 3}))

	f.plugIn(2, speaker)
	good := f.test("LS000001")
	f.want(good, LinePass, "")
	speaker.DistortionPercent = 10
	f.plugIn(3, speaker)
	bad := f.test("LS000002")
	f.want(bad, LineFail, "HASQI is")
	t.Logf("good: %+v; bad: %+v", *good.Results[0].Grades, *bad.Results[0].Grades)

	// A test signal has no grades, and a limit without a grade passes nothing.
	if err := audiofile.Write(f.config.Stimulus.File, must(configs.Default().Stimulus.Signal(48_000, 1)).Buffer); err != nil {
		t.Fatal(err)
	}
	f.plugIn(1, virtual.UnitSettings{})
	must(RecordBaseline(t.Context(), f.config, "speaker", BaselineOptions{DataDir: f.dir, Takes: 3, Replace: true}))
	f.plugIn(2, virtual.UnitSettings{})
	f.want(f.test("LS000003"), LineNoVerdict, "HASQI cannot be measured")
}

func TestCheckMeasuresTheStationOnItsGoldenUnit(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	check := func(defects virtual.UnitSettings) (report CheckReport, grades string) {
		f.plugIn(1, defects)
		report = must(Check(t.Context(), f.config, CheckOptions{DataDir: f.dir}))
		for _, step := range report.Steps {
			grades += fmt.Sprint(step.Name, " ", step.Grade, ", ")
		}
		return report, grades
	}
	_, grades := check(virtual.UnitSettings{})
	wantText(t, grades, "baseline ok, repeatability ok, drift ok")

	report, grades := check(virtual.UnitSettings{GainErrorDB: 0.2})
	wantText(t, grades, "baseline ok, repeatability ok, drift warning")
	for _, gauge := range report.Gauges {
		if gauge.Name == "gain on channel 1" && !(gauge.Drift > 0.195 && gauge.Drift < 0.205 && gauge.Repeatability < 0.005) {
			t.Errorf("0.2 dB of drift reads as %+v", gauge)
		}
	}
	wantText(t, string(must(json.Marshal(report))), `"name":"gain on channel 1"`)

	report, grades = check(virtual.UnitSettings{DropoutsPerMinute: 60})
	if wantText(t, grades, "repeatability failed"); report.Passed {
		t.Error("a fixture with a loose contact passed")
	}

	f.config.Line.Limits = nil
	report, _ = check(virtual.UnitSettings{GainErrorDB: 0.2})
	if gauge := report.Gauges[0]; gauge.Name != "level on channel 1" || !(gauge.Drift > 0.195 && gauge.Drift < 0.205) {
		t.Errorf("without limits, 0.2 dB of drift reads as %+v", gauge)
	}
}

func TestLineAPI(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	f.config.Line.SerialNumberPattern = "[^/]+"
	d := startDaemon(t, f.config, f.dir)
	ask := func(method, path, body string, wantStatus int, want string) {
		t.Helper()
		status, answer := d.ask(method, "/api/v1/line"+path, body, asJSON)
		if wantText(t, answer, want); status != wantStatus {
			t.Errorf("%s %s: status %d, want %d", method, path, status, wantStatus)
		}
	}
	ask("POST", "/tests", `{"serial_number": "=1+1", "operator": "@Ada"}`, 201, `"outcome":"pass"`)
	ask("GET", "", "", 200, `"serial_number":"=1+1"`)
	ask("GET", "/records?serial_number=%3D1%2B1", "", 200, `"operator":"@Ada"`)
	ask("GET", "/records?serial_number=SN1", "", 200, "[]")
	ask("GET", "/records.csv?since=1h", "", 200, ",'@Ada,'=1+1,false,pass,")
	ask("GET", "/stats?until="+time.Now().Format(time.DateOnly), "", 200, `"first_pass_yield_percent":100`)
	ask("GET", "/stats?since=soon", "", 400, "not a time")

	ask("POST", "/tests", `{"serial_number": "../x"}`, 400, "does not match")
	ask("GET", "", "", 200, `"latest":null`)
	ask("POST", "/tests", `{"serial_number": "a\u001b[2J"}`, 400, "printable")
	if err := os.RemoveAll(filepath.Join(f.dir, "baselines")); err != nil {
		t.Fatal(err)
	}
	ask("POST", "/tests", `{"serial_number": "SN1"}`, 409, "there is no baseline")
}
