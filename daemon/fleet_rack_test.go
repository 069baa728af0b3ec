package daemon

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/fleet"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/natstest"
	"github.com/quaalm/quaalm/internal/testkit/wait"
)

// testFleet is a NATS server, and a client of it with a data folder of its own.
type testFleet struct {
	*Fleet
	t      *testing.T
	server *natstest.Server
	dir    string
}

func startFleet(t *testing.T) testFleet {
	t.Parallel()
	f := testFleet{t: t, server: natstest.Start(t), dir: t.TempDir()}
	f.Fleet = f.clientIn(f.dir)
	return f
}

func (f testFleet) clientIn(dir string) *Fleet {
	settings := configs.Default().Fleet
	settings.URL = f.server.URL
	client := must(OpenFleet(f.t.Context(), settings, FleetOptions{DataDir: dir, Log: slog.New(slog.DiscardHandler)}))
	f.t.Cleanup(func() { _ = client.Close() })
	return client
}

// start starts a daemon on shortRack that is to join the fleet.
func (f testFleet) start(name, dir string, extra keys) testDaemon {
	config := rackConfig(f.t, extra)
	config.Fleet.URL, config.Fleet.Name = f.server.URL, name
	return startDaemon(f.t, config, dir)
}

// join is start, and returns once the rack is on the roster.
func (f testFleet) join(name string, extra keys) testDaemon {
	d := f.start(name, f.t.TempDir(), extra)
	wait.Until(f.t, "the rack to join", func() bool { return d.rack(name).State == records.RackIdle && d.fleetView().Connected })
	return d
}

func (f testFleet) job(presets string) configs.Job {
	return rackConfig(f.t, keys{"sweep": "presets = " + presets}).Job
}

func (f testFleet) submit(job configs.Job, racks ...string) string {
	f.t.Helper()
	queued, _, err := f.Submit(f.t.Context(), job, racks...)
	if err != nil {
		f.t.Fatal(err)
	}
	return queued.ID
}

// wait returns an ended sweep with its results in the order of their presets.
func (f testFleet) wait(id string) Sweep {
	ended := must(f.Wait(f.t.Context(), id, func(Event) {}))
	slices.SortFunc(ended.Results, func(a, b Result) int { return a.Preset - b.Preset })
	return ended
}

func (d testDaemon) fleetView() (view fleet.View) {
	d.t.Helper()
	if status, body := d.ask("GET", "/api/v1/fleet", ""); json.Unmarshal([]byte(body), &view) != nil || status != 200 {
		d.t.Fatalf("%d %s", status, body)
	}
	return view
}

func (d testDaemon) rack(name string) Rack {
	racks := d.fleetView().Racks
	if i := slices.IndexFunc(racks, func(rack Rack) bool { return rack.Name == name }); i >= 0 {
		return racks[i]
	}
	return Rack{}
}

// hears returns once a daemon's copy of a fleet's sweep is as wanted.
func (d testDaemon) hears(id string, wanted func(Sweep) bool) (sweep Sweep) {
	wait.Until(d.t, "the daemon to hear of the sweep", func() bool {
		var err error
		sweep, err = d.Sweep(d.t.Context(), id)
		return err == nil && wanted(sweep)
	})
	return sweep
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	wantText(t, fmt.Sprint(err), want)
}
