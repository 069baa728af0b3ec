package daemon

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
	"github.com/quaalm/quaalm/rig/virtual"
)

func TestLineGivesOneAnswerForOneQuantity(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 12, 1)
	f.config.Line.Limits.GainDB = configs.Range{Min: new(-1.0), Max: new(1.0)}
	f.plugIn(2, virtual.UnitSettings{GainErrorDB: 0.8})
	f.want(f.test("SN000001"), LinePass, "")
	f.config.Analysis.Tolerances.LevelDB = 0.4
	f.want(f.test("SN000001"), LineFail, "(analysis.tolerances.level_db)")

	f.config.Analysis = analysis.DefaultOptions()
	f.plugIn(2, virtual.UnitSettings{HumDBFS: -60})
	hum := f.test("SN000002")
	f.want(hum, LineFail, "preset 1: 50 Hz hum")
	for _, row := range hum.Record.Measurements {
		if (row.Status == records.LimitBroken) != (row.Check == "noise") || hum.Record.Cause != "preset 1: hum" {
			t.Errorf("hum has the cause %q, and gives %+v", hum.Record.Cause, row)
		}
	}
}

func TestLineProposesLimitsThatGoodUnitsMeet(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1, 12)
	f.config.Line.Limits, f.config.Line.MoreLimits = &configs.Limits{Preset: new(1),
		THDHz: []float64{1000}}, []configs.Limits{{Preset: new(12), THDHz: []float64{500}}}
	for unit := range 5 {
		if _, err := ProposeLineLimits(t.Context(), f.dir, LineQuery{}); err == nil {
			t.Errorf("limits are proposed from %d units", unit)
		}
		f.plugIn(10+unit, virtual.UnitSettings{})
		f.want(f.test(fmt.Sprintf("SN%06d", unit)), LinePass, "")
	}
	proposal, pasted := must(ProposeLineLimits(t.Context(), f.dir, LineQuery{})), filepath.Join(t.TempDir(), "station.toml")
	t.Log(proposal.TOML)
	demo, _, _ := strings.Cut(string(must(os.ReadFile("../configs/line-demo.toml"))), "[line.limits]")
	if err := os.WriteFile(pasted, []byte(demo+proposal.TOML), 0o644); err != nil {
		t.Fatal(err)
	}
	f.config.Line = must(configs.Load(pasted)).Line
	good := f.test("SN000004")
	f.want(good, LinePass, "")
	if rows := good.Record.Measurements; len(rows) != 2*17 ||
		slices.ContainsFunc(rows, func(row records.Measurement) bool { return row.Status != records.LimitMet }) {
		t.Errorf("not all of both presets is limited: %+v", rows)
	}
	f.config.Line.MoreLimits[0].GainDB = configs.Range{Min: new(20.0)}
	f.want(f.test("SN000005"), LineFail, "preset 12: gain on channel 1")
}

func TestLineLimitsHeadroom(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	f.config.Line.Limits = &configs.Limits{Preset: new(1), HeadroomDBFS: configs.Range{Min: new(-3.0)}}
	_, err := OpenStation(t.Context(), f.config, StationOptions{DataDir: f.dir})
	wantText(t, fmt.Sprint(err), "probe.enabled")

	f.config.Probe.Enabled = true
	must(RecordBaseline(t.Context(), f.config, "golden", BaselineOptions{DataDir: f.dir, Takes: 3, Replace: true}))
	good := f.test("SN000001")
	f.want(good, LinePass, "")
	wantText(t, fmt.Sprint(ShowMeasurements(good.Record)), "headroom on channel 2 ≥ -1.0")
	f.plugIn(3, virtual.UnitSettings{DistortionPercent: 0.5})
	bad := f.test("SN000002")
	f.want(bad, LineFail, "headroom on channel 1 is")
	t.Log(bad.Reason)
}

func TestStationPageAndCertificate(t *testing.T) {
	f := newFixture(t, 1)
	f.config.Line.SerialNumberPattern = ".+"
	good := f.test("SN000001").Record
	f.plugIn(3, virtual.UnitSettings{HumDBFS: -60, DistortionPercent: 0.1})
	f.test("<b>hum")

	// Before those came 200 units like the good one, whose gain drifted.
	data, random := must(store.Open(t.Context(), f.dir)), rand.New(rand.NewPCG(1, 1))
	defer data.Close()
	for unit := range 200 {
		record := good
		record.ID, record.SerialNumber, record.Started = fmt.Sprint(unit), fmt.Sprint("OLD",
			unit), good.Started.Add(time.Duration(unit-200)*time.Hour)
		record.Measurements = slices.Clone(good.Measurements)
		for i, row := range record.Measurements {
			if row.Name == "gain on channel 1" {
				record.Measurements[i].Value += analysis.Number(0.03*random.NormFloat64() + 0.002*float64(unit-200))
			}
		}
		if unit%37 == 0 {
			record.Outcome, record.Cause = LineFail, "preset 410: echo"
		}
		must(data.AddForeignLineRecord(t.Context(), record))
	}

	d, browser := startDaemon(t, f.config, f.dir), browsertest.Start(t)
	const allDrawn = `document.images.length > 2 && [...document.images].every(image => image.naturalWidth > 0)`
	browser.Resize(1366, 1400)
	browser.Open(d.Server + "/station/")
	browser.WaitText("#drift", "Drifting: gain on channel 1 (preset 1).")
	browser.WaitText("#pareto", "preset 1: hum")
	browser.Wait(allDrawn)
	browser.Screenshot("station")
	browser.Click("#records a")
	browser.WaitText("#outcome", "FAIL")
	browser.WaitText("h1", "<b>hum")
	browser.WaitText("#curves", "The loudest band is at 50")
	browser.WaitText("#measurements", "must be normal")
	browser.Wait(allDrawn)
	browser.Screenshot("record")
	if pages := browser.PrintedPages("certificate-fail"); pages < 1 || pages > 2 {
		t.Errorf("a failure prints on %d pages", pages)
	}

	var page strings.Builder
	must(WriteLineCertificate(t.Context(), &page, f.dir, LineQuery{SerialNumber: "SN000001"}))
	file := filepath.Join(t.TempDir(), "certificate.html")
	if err := os.WriteFile(file, []byte(page.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	browser.Open("file://" + file)
	browser.WaitText("#outcome", "PASS")
	browser.Wait(allDrawn + ` && document.querySelectorAll("#measurements tbody tr").length === 17`)
	if pages := browser.PrintedPages("certificate-pass"); pages < 1 || pages > 2 {
		t.Errorf("a pass prints on %d pages", pages)
	}
}

func TestAPageThatIsNotSetUpSaysHow(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, rackConfig(t, nil), t.TempDir())
	for page, advice := range map[string]string{"/line/": "baseline record", "/station/": "baseline record",
		"/fleet/": "--fleet URL"} {
		_, body := d.ask("GET", page, "")
		wantText(t, body, advice)
	}
}
