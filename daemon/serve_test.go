package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/internal/testkit/wait"
	"github.com/quaalm/quaalm/stimulus"
)

// testDaemon is a daemon on a free port of the loopback.
type testDaemon struct {
	Client
	t    testing.TB
	stop func()
}

func startDaemon(t testing.TB, config *configs.Config, dir string) testDaemon {
	t.Helper()
	config.Daemon.Listen = "127.0.0.1:0"
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan string, 1), make(chan error, 1)
	go func() {
		ended <- Serve(ctx, config, ServeOptions{DataDir: dir, Log: slog.New(slog.DiscardHandler), OnReady: func(url string) { ready <- url }})
	}()
	d := testDaemon{t: t, stop: sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})}
	select {
	case d.Server = <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(d.stop)
	return d
}

// ask sends a request with headers given as "Name: value", and returns the status and the body.
func (d testDaemon) ask(method, path, body string, headers ...string) (int, string) {
	d.t.Helper()
	request := must(http.NewRequestWithContext(d.t.Context(), method, d.Server+path, strings.NewReader(body)))
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		if request.Header.Set(name, value); name == "Host" {
			request.Host = value
		}
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		d.t.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

const asTOML, asJSON = "Content-Type: application/toml", "Content-Type: application/json"

// submit queues a job given as TOML, and returns its ID.
func (d testDaemon) submit(job string) string {
	d.t.Helper()
	status, body := d.ask("POST", "/api/v1/sweeps", job, asTOML)
	var sweep Sweep
	if err := json.Unmarshal([]byte(body), &sweep); err != nil || status != http.StatusCreated {
		d.t.Fatalf("%d %s", status, body)
	}
	return sweep.ID
}

func (d testDaemon) wait(id string) Sweep { return must(d.Wait(d.t.Context(), id, func(Event) {})) }

// waitFor returns once a sweep is as wanted. The test fails if the sweep ends first.
func (d testDaemon) waitFor(id string, wanted func(Sweep) bool) (sweep Sweep) {
	d.t.Helper()
	wait.Until(d.t, "sweep "+id, func() bool {
		sweep = must(d.Sweep(d.t.Context(), id))
		return wanted(sweep) || sweep.State.Ended()
	})
	if !wanted(sweep) {
		d.t.Fatalf("the sweep has ended: %+v", sweep)
	}
	return sweep
}

const longJob = "[sweep]\npresets = \"10000-11999\"\n"

func TestSweepsRunInTurnAndCanBeCancelled(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, rackConfig(t, nil), t.TempDir())
	first, second, third := d.submit(longJob), d.submit(longJob), d.submit("[sweep]\npresets = [12, 13]")
	d.waitFor(first, func(s Sweep) bool { return s.Done > 0 })
	if status := must(d.Status(t.Context())); status.State != "running" || len(status.Queue) != 3 || status.Queue[1].State != Queued {
		t.Errorf("status %+v", status)
	}
	wantSweep(t, must(d.Cancel(t.Context(), second)), Cancelled, "")

	var kinds []string
	cancelFirst := sync.OnceFunc(func() { must(d.Cancel(t.Context(), first)) })
	last := must(d.Wait(t.Context(), third, func(event Event) {
		cancelFirst()
		kinds = append(kinds, string(event.Kind))
	}))
	wantSweep(t, last, Finished, "12 equivalent, 13 different")
	if got := strings.Join(slices.Compact(kinds), " "); got != "state take result take result state" {
		t.Errorf("events: %s", got)
	}
	if cancelled := must(d.Cancel(t.Context(), first)); cancelled.State != Cancelled || cancelled.Done == 0 || cancelled.Verdict == analysis.Equivalent {
		t.Errorf("the cancelled sweep: %+v", cancelled.Summary)
	}
	_, err := d.Cancel(t.Context(), third)
	wantText(t, fmt.Sprint(err), "has already ended")

	_, body := d.ask("GET", "/api/v1/sweeps?limit=2", "")
	wantText(t, body, `"next":"`+second)
	var page api.Page
	_, body = d.ask("GET", "/api/v1/sweeps?limit=2&before="+second, "")
	if err := json.Unmarshal([]byte(body), &page); err != nil || len(page.Sweeps) != 1 || page.Sweeps[0].ID != first || page.Next != "" {
		t.Errorf("the last page: %s", body)
	}
	_, metrics := d.ask("GET", "/metrics", "")
	wantText(t, metrics, "\nquaalm_sweeps_pending 0\n")
	if strings.Contains(metrics, `quaalm_results_total{verdict="different"} 0`) {
		t.Error("no difference was counted")
	}
}

func TestTakesCanBeDownloaded(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	d := startDaemon(t, rackConfig(t, nil), dir)
	id := d.wait(d.submit("[sweep]\npresets = [13]")).ID
	var takes []api.Take
	_, body := d.ask("GET", "/api/v1/sweeps/"+id+"/presets/13/takes", "")
	if err := json.Unmarshal([]byte(body), &takes); err != nil || len(takes) != 8 {
		t.Fatalf("takes: %s", body)
	}
	if _, got := d.ask("GET", takes[5].URL, ""); got != string(must(os.ReadFile(filepath.Join(dir, "takes", id, "13", "new", "take-02.wav")))) {
		t.Error("the download is not the file")
	}
	for _, path := range []string{"13/takes/new/5", "13/takes/..%2F13%2Fnew/1", "12/takes"} {
		if status, body := d.ask("GET", "/api/v1/sweeps/"+id+"/presets/"+path, ""); status != http.StatusNotFound {
			t.Errorf("%s: %d %.80s", path, status, body)
		}
	}
}

func TestARestartedDaemonGoesOn(t *testing.T) {
	t.Parallel()
	config, dir := rackConfig(t, keys{"virtual": "speed = 40"}), t.TempDir()
	d := startDaemon(t, config, dir)
	id := d.submit("[sweep]\npresets = \"10005-10009\"")
	d.waitFor(id, func(s Sweep) bool { return s.Done > 0 })
	if err := Serve(t.Context(), config, ServeOptions{DataDir: dir}); !errors.As(err, new(FaultError)) {
		t.Errorf("a second daemon on the folder gave %v", err)
	}
	d.stop()
	wantSweep(t, startDaemon(t, config, dir).wait(id), Finished, "10005 equivalent, 10006 equivalent, 10007 different, 10008 equivalent, 10009 equivalent")
}

func TestABrokenRigPausesCallsForAPersonAndGoesOn(t *testing.T) {
	t.Parallel()
	told := make(chan string, 10)
	webhook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var notice struct{ Event, Message, State string }
		_ = json.NewDecoder(r.Body).Decode(&notice)
		told <- notice.Event + " " + notice.State + " " + notice.Message
	}))
	defer webhook.Close()
	d := startDaemon(t, rackConfig(t, keys{
		"virtual": `faults = [{kind = "vanish", at_recall = 3, reopenings = 2}]`, "more": fmt.Sprintf("[daemon.hook]\nwebhook = %q", webhook.URL),
	}), t.TempDir())
	sweep := d.wait(d.submit("[sweep]\npresets = [12, 13, 11]\npatience = \"0s\""))
	wantSweep(t, sweep, Finished, "12 equivalent, 13 different, 11 equivalent")
	for _, want := range []string{"rig_paused running the virtual interface has vanished", "rig_resumed running", "sweep_ended finished"} {
		wantText(t, <-told, want)
	}
	if len(sweep.Faults) < 2 || sweep.Paused {
		t.Errorf("got %+v", sweep)
	}
}

func TestLowDiskPausesBeforeAnythingIsRecorded(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, rackConfig(t, keys{"more": "[storage]\nmin_free = \"900 PB\""}), t.TempDir())
	sweep := d.waitFor(d.submit("[sweep]\npresets = [12]"), func(s Sweep) bool { return s.Paused })
	wantSweep(t, sweep, Running, "")
	wantText(t, sweep.Message, "nearly full")
	if status, _ := d.ask("GET", "/healthz", ""); status != http.StatusOK {
		t.Errorf("a paused daemon's health is %d", status)
	}
}

func TestBadRequestsAreRefusedByName(t *testing.T) {
	t.Parallel()
	config := rackConfig(t, keys{"sweep": "presets = [12]", "more": "[daemon]\nstimulus_dir = \"sounds\""})
	folder, outside := config.Daemon.StimulusDir, filepath.Join(filepath.Dir(config.Path), "outside.wav")
	signal := must(stimulus.Generate(stimulus.Options{Noise: time.Second, LevelDBFS: -12, ChirpFromHz: 20, ChirpToHz: 100}, 48000, 1))
	if err := errors.Join(os.Mkdir(folder, 0o755), audiofile.Write(outside, signal.Buffer),
		audiofile.Write(filepath.Join(folder, "inside.wav"), signal.Buffer), os.Symlink(outside, filepath.Join(folder, "link.wav"))); err != nil {
		t.Fatal(err)
	}
	d := startDaemon(t, config, t.TempDir())
	for _, c := range []struct {
		body, header string
		status       int
		want         string
	}{
		{"# A job.[sweep]presets = [13]", asTOML, 400, "--data-binary"},
		{"[units.old]\nserial_port = \"/dev/null\"", asTOML, 400, "only [sweep]"},
		{`{"daemon": {"hook": {"command": ["true"]}}}`, asJSON, 400, "only [sweep]"},
		{`{"sweep": {"presets_file": "list.csv"}}`, asJSON, 400, "cannot name a file"},
		{`{"sweep": {"Takes": 5}}`, asJSON, 400, "did you mean"},
		{`{"sweep": {"test": ["other"]}}`, asJSON, 400, "there is no [units.other]"},
		{`{"sweep": {"baseline": "../x"}}`, asJSON, 400, "baseline"},
		{`{"sweep": `, asJSON, 400, "not a JSON object"},
		{`{"stimulus": {"file": "../outside.wav"}}`, asJSON, 400, "not a path"},
		{fmt.Sprintf(`{"stimulus": {"file": %q}}`, outside), asJSON, 400, "not a path"},
		{`{"stimulus": {"file": "link.wav"}}`, asJSON, 400, "has no file"},
		{"[sweep]", "Content-Type: text/plain", 415, "application/toml"},
		{strings.Repeat("#", 4<<20+1), asTOML, 413, "4 MiB"},
	} {
		if status, body := d.ask("POST", "/api/v1/sweeps", c.body, c.header); status != c.status || !strings.Contains(body, c.want) {
			t.Errorf("%.60s gave %d %s, want %d %s", c.body, status, body, c.status, c.want)
		}
	}
	if queued := must(d.Latest(t.Context(), 10)); len(queued) != 0 {
		t.Errorf("queued: %+v", queued)
	}
	wantSweep(t, d.wait(d.submit("[stimulus]\nfile = \"inside.wav\"")), Finished, "12 equivalent")
}
