package daemon

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/fleet"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
	"github.com/quaalm/quaalm/internal/testkit/wait"
)

// paced makes a preset take about a second, and little of the processor.
var paced = keys{"virtual": "speed = 8"}

func TestFailuresCanBeHeardOnARackThatDidNotRecordThem(t *testing.T) {
	f := startFleet(t)
	recorder, other := f.join("a", nil), f.join("b", nil)
	id := f.submit(f.job("[12, 13]"), "a")
	ended := f.wait(id)
	wantSweep(t, ended, Finished, "12 equivalent, 13 different")
	if ended.Results[0].Rig != "a" || ended.Results[1].Rig != "a" || !ended.Results[1].TakesKept || !ended.Virtual {
		t.Errorf("got %+v", ended)
	}
	var takes []string
	for _, d := range []testDaemon{recorder, other} {
		d.hears(id, func(sweep Sweep) bool { return sweep.State == Finished && sweep.Results[1].TakesKept })
		status, take := d.ask("GET", "/api/v1/sweeps/"+id+"/presets/13/takes/new/4", "")
		if takes = append(takes, take); status != 200 {
			t.Fatal(status, take)
		}
	}
	fetched := must(os.ReadFile(filepath.Join(f.dir, "takes", id, "13", "new", "take-04.wav")))
	if takes[0] != takes[1] || takes[0] != string(fetched) {
		t.Error("a copy of a take is not what was recorded")
	}
}

func TestTheSubmitterIsToldWhenNoRackFits(t *testing.T) {
	f := startFleet(t)
	refusal := func(job configs.Job, racks ...string) error {
		_, _, err := f.Submit(t.Context(), job, racks...)
		return err
	}
	if err := refusal(f.job("12")); !errors.As(err, new(FaultError)) {
		t.Errorf("with no racks: %v", err)
	}
	f.join("virtual", nil)
	job := f.job("12")
	job.Sweep.Test = []string{"newer"}
	wantError(t, refusal(job), "no rack fits:\n  virtual: sweep.test: there is no [units.newer]")
	job = f.job("12")
	job.Stimulus.File = filepath.Join(t.TempDir(), "music.wav")
	wantError(t, refusal(job), "plays no files from a job")
	wantError(t, refusal(f.job("12"), "nonesuch"), `no rack "nonesuch"`)

	// Its device is never opened, since it is given no work.
	wired := rackConfig(t, nil)
	wired.Audio.Device, wired.Fleet.URL, wired.Fleet.Name = "Digiface", f.server.URL, "real"
	d := startDaemon(t, wired, t.TempDir())
	wait.Until(t, "two racks on the roster", func() bool { return len(d.fleetView().Racks) == 2 })
	wantError(t, refusal(f.job("12")), "cannot mix them: choose with --racks\n  real: real, 48000 Hz")
	if _, sweeps, err := f.Overview(t.Context(), 10); err != nil || len(sweeps) != 0 {
		t.Errorf("refused jobs left %v, %v", sweeps, err)
	}
}

func TestARackWorksAloneWhileTheServerIsAway(t *testing.T) {
	f := startFleet(t)
	f.server.Kill()
	d := f.start("a", t.TempDir(), nil)
	wantSweep(t, d.wait(d.submit("[sweep]\npresets = [12]")), Finished, "12 equivalent")
	wantText(t, fmt.Sprint(d.fleetView().Troubles), "no NATS server answers")
	f.server.Start()
	wait.Until(t, "the rack to reach the server", func() bool {
		view := d.fleetView()
		return view.Connected && len(view.Racks) == 1 && len(view.Troubles) == 0
	})
	wantSweep(t, f.wait(f.submit(f.job("12"))), Finished, "12 equivalent")
}

func TestARacksOwnWorkGoesFirstAndItsCancelReachesTheFleet(t *testing.T) {
	f := startFleet(t)
	d := f.join("a", paced)
	id := f.submit(f.job(`"10000-11999"`))
	d.hears(id, func(sweep Sweep) bool { return sweep.Done > 0 })
	wantSweep(t, d.wait(d.submit("[sweep]\npresets = [12]")), Finished, "12 equivalent")
	before := must(d.Sweep(t.Context(), id)).Done
	d.hears(id, func(sweep Sweep) bool { return sweep.Done > before })

	// With the server away the rack has a result that it cannot hand in, and still gives the rig up.
	f.server.Kill()
	wantSweep(t, d.wait(d.submit("[sweep]\npresets = [13]")), Finished, "13 different")
	must(d.Cancel(t.Context(), id))
	f.server.Start()
	if ended := f.wait(id); ended.State != Cancelled || ended.Done <= before {
		t.Errorf("got %+v", ended.Summary)
	}
	wait.Until(t, "the rack to be idle", func() bool {
		return d.rack("a").State == records.RackIdle && must(d.Status(t.Context())).State == "idle"
	})
}

func TestCancelStopsEveryRack(t *testing.T) {
	f := startFleet(t)
	// A take would last over two minutes.
	a, _ := f.join("a", keys{"virtual": "speed = 0.01"}), f.join("b", keys{"virtual": "speed = 0.01"})
	id := f.submit(f.job(`"10000-11999"`))
	bothAre := func(state records.RackState) func() bool {
		return func() bool { return a.rack("a").State == state && a.rack("b").State == state }
	}
	wait.Until(t, "both racks to record", bothAre(records.RackRecording))
	for range 2 {
		wantSweep(t, must(f.Cancel(t.Context(), id)), Cancelled, "")
	}
	wait.Until(t, "both racks to be idle", bothAre(records.RackIdle))
	wantSweep(t, must(a.Sweep(t.Context(), id)), Cancelled, "")
	_, err := f.Cancel(t.Context(), "20260101-000000-abcd")
	wantError(t, err, "not found in the fleet")
}

func TestABrokenRackHandsItsPresetsBack(t *testing.T) {
	f := startFleet(t)
	broken := f.join("broken", keys{"virtual": `faults = [{kind = "vanish", forever = true}]`})
	job := f.job("[12, 13, 410]")
	job.Sweep.Patience = 0
	id := f.submit(job)
	wait.Until(t, "the broken rack to pause", func() bool { return must(broken.Status(t.Context())).State == "paused" })
	f.join("sound", nil)
	ended := f.wait(id)
	wantSweep(t, ended, Finished, "12 equivalent, 13 different, 410 equivalent")
	wantText(t, ended.Faults[0].Message, "rack broken: ")
	if rack := broken.rack("broken"); rack.State != records.RackFaulty || rack.Faults < 2 || len(ended.Faults) > 2 {
		t.Errorf("got %+v, with %d faults on record", rack, len(ended.Faults))
	}
}

func TestARackListsAllPresetsForTheFleet(t *testing.T) {
	f := startFleet(t)
	d := f.join("a", keys{"old": `recall = "menu"`, "virtual": "speed = 8"})
	id := f.submit(f.job(`"all"`))
	sweep := d.hears(id, func(sweep Sweep) bool { return sweep.Done > 0 })
	if sweep.Presets < 18 || sweep.Results[0].PresetName != "Thru" {
		t.Errorf("got %+v", sweep)
	}
}

func TestASecondRackOfOneNameIsKeptOut(t *testing.T) {
	f := startFleet(t)
	f.join("a", nil)
	twin := f.start("a", t.TempDir(), nil)
	wait.Until(t, "the clash of names", func() bool { return strings.Contains(fmt.Sprint(twin.fleetView().Troubles), "already called a") })
	if twin.fleetView().Connected {
		t.Error("it has joined")
	}
}

func TestBaselinesTravelThroughTheFleet(t *testing.T) {
	f := startFleet(t)
	record := func(dir string, options BaselineOptions) Baseline {
		options.DataDir, options.Unit, options.Takes = dir, "old", 4
		return must(RecordBaseline(t.Context(), rackConfig(t, keys{"sweep": "presets = [12, 13]"}), "golden", options))
	}
	first := record(f.dir, BaselineOptions{})
	f.join("a", nil)
	job := f.job(`"all"`)
	job.Sweep.Reference, job.Sweep.Baseline = "", "golden"
	ended := f.wait(f.submit(job))
	wantSweep(t, ended, Finished, "12 equivalent, 13 different")
	if ended.Baseline != first.Pin {
		t.Errorf("it was judged by %s, not %s", ended.Baseline, first.Pin)
	}

	// Whoever looks at the sweep gets the baseline to listen to.
	dir := t.TempDir()
	station := f.clientIn(dir)
	must(station.Sweep(t.Context(), ended.ID))
	if shelf := must(ListBaselines(dir)); len(shelf) != 1 || shelf[0].Pin != first.Pin {
		t.Errorf("the listener has %+v", shelf)
	}
	_, err := station.FetchBaseline(t.Context(), "golden", false)
	wantError(t, err, "the fleet has no baseline")
	must(f.PublishBaseline(t.Context(), "golden"))
	if fetched := must(station.FetchBaseline(t.Context(), "golden", false)); fetched.Checksum != first.Checksum || !fetched.Current {
		t.Errorf("fetched %+v", fetched)
	}

	second := record(f.dir, BaselineOptions{Replace: true, SerialNumber: "SN2"})
	_, _, err = f.Submit(t.Context(), job)
	wantError(t, err, "the fleet's is another version")
	must(f.PublishBaseline(t.Context(), "golden"))
	_, err = station.FetchBaseline(t.Context(), "golden", false)
	wantError(t, err, "--replace")
	if fetched := must(station.FetchBaseline(t.Context(), "golden", true)); fetched.Checksum != second.Checksum {
		t.Errorf("fetched %+v", fetched)
	}
}

func TestThePageShowsUpABadCable(t *testing.T) {
	f := startFleet(t)
	d := f.join("bench-1", paced)
	b := browsertest.Start(t)
	b.Open(d.Server + "/fleet/")
	b.WaitText("#shares", "No results yet")

	f.join("bench-2", keys{"virtual": "speed = 8", "new": "virtual.inverted_channel = 2\nvirtual.gain_error_db = -9"})
	f.join("bench-3", keys{"virtual": `faults = [{kind = "vanish", forever = true}]`})
	f.join("bench-4", nil).stop()
	job := f.job(`"10010-10400"`)
	job.Sweep.Name = "<b>Night</b> run"
	id := f.submit(job)
	b.WaitText(`#shares [data-rack="bench-2"]`, "more than chance")
	b.WaitText(`#racks [data-rack="bench-1"]`, "<b>Night</b> run")
	b.WaitText(`#racks [data-rack="bench-3"]`, "fault")
	b.WaitText(`#racks [data-rack="bench-4"]`, "offline")
	b.WaitText("main", "3 of 4 racks online")
	b.Screenshot("fleet")
	must(f.Cancel(t.Context(), id))
	if suspects := slices.DeleteFunc(d.fleetView().Shares, func(share fleet.Share) bool { return !share.Suspect }); len(suspects) != 1 {
		t.Errorf("got %+v", suspects)
	}
	f.server.Kill()
	b.WaitText(".notice", "no NATS server answers")
}

func TestLineRecordsOutlastTheServer(t *testing.T) {
	f := startFleet(t)
	dirs := map[string]string{"one": t.TempDir(), "two": t.TempDir()}
	test := func(station, serialNumber string) {
		data := must(store.Open(t.Context(), dirs[station]))
		defer data.Close()
		begun := must(data.Create(t.Context(), Summary{ID: serialNumber, Origin: records.FromLine}, store.Order{}))
		record := records.LineRecord{ID: station + " > " + begun.ID, Sweep: begun.ID, Station: station, SerialNumber: serialNumber, Outcome: records.LinePass}
		if err := data.EndLineTest(t.Context(), record, Finished, ""); err != nil {
			t.Fatal(err)
		}
	}
	has := func(dir string, count int) func() bool {
		return func() bool {
			data := must(store.Open(t.Context(), dir))
			defer data.Close()
			seen := 0
			return data.EachLineRecord(t.Context(), records.LineFilter{}, func(records.LineRecord, bool) error { seen++; return nil }) == nil && seen == count
		}
	}
	f.server.Kill()
	for station, dir := range dirs {
		f.start(station, dir, nil)
		test(station, "SN-"+station)
	}
	f.server.Start()
	wait.Until(t, "the first station's records", has(dirs["one"], 2))
	wait.Until(t, "the second station's records", has(dirs["two"], 2))

	// A server with a new disk is sent them all again.
	f.server.Kill()
	f.server.StoreDir = t.TempDir()
	test("one", "SN-3")
	f.server.Start()
	wait.Until(t, "the records to be synced", func() bool { return f.Sync(t.Context()) == nil && has(f.dir, 3)() })
}
