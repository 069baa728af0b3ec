package fleet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/queue"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/natstest"
	"github.com/quaalm/quaalm/internal/testkit/wait"
)

const (
	rackTables = `
[audio]
device = "virtual"
[units.old]
model = "h8000"
[units.new]
model = "h9000"
send = [3, 4]
receive = [3, 4]
[virtual]
seed = 1
`
	shortJob = `
[stimulus]
noise = "500ms"
silence = "200ms"
chirp = "500ms"
[sweep]
reference = "old"
test = ["new"]
presets = [12, 13]
takes = 3
gap = "100ms"
`
	firstID, secondID = "20260101-000000-0001", "20260101-000000-0002"
)

var (
	quiet        = slog.New(slog.DiscardHandler)
	virtualTerms = terms{true, "48000 Hz, old is a 2 by 2 h8000, new is a 2 by 2 h9000"}
	shortOrder   = order{Job: shortJob, Terms: virtualTerms, Lease: time.Second}
)

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

// bench is a server, and a client through which a test writes to it as another version of the program might.
type bench struct {
	*Client
	t      *testing.T
	server *natstest.Server
}

func newBench(t *testing.T) bench {
	t.Parallel()
	b := bench{t: t, server: natstest.Start(t)}
	b.Client = newTestClient(t, b.settings())
	return b
}

func (b bench) settings() configs.Fleet {
	settings := configs.Default().Fleet
	settings.URL = b.server.URL
	return settings
}

func newTestClient(t *testing.T, settings configs.Fleet) *Client {
	data := must(store.Open(t.Context(), t.TempDir()))
	client := must(NewClient(settings, data, quiet))
	t.Cleanup(func() { client.Close(); _ = data.Close() })
	return client
}

func (b bench) raw() *server { return must(b.link.reach(b.t.Context())) }

func put[Body any](b bench, subject string, body Body) bool {
	return must(writeOnce(b.t.Context(), b.raw(), subject, body))
}

// join runs a member until the test ends.
func (b bench) join() *Member {
	path := filepath.Join(b.t.TempDir(), "rig.toml")
	if err := os.WriteFile(path, fmt.Appendf(nil, "%s[fleet]\nname = 'a'\nurl = %q", rackTables, b.server.URL), 0o644); err != nil {
		b.t.Fatal(err)
	}
	config, data := must(configs.Load(path)), must(store.Open(b.t.Context(), b.t.TempDir()))
	member := must(NewMember(config, data, queue.New(config, data, quiet), quiet))
	ended := make(chan error)
	go func() { ended <- member.Run(b.t.Context()) }()
	b.t.Cleanup(func() { _, _ = <-ended, data.Close() })
	return member
}

func (b bench) wait(id string) records.Sweep {
	return must(b.Wait(b.t.Context(), id, func(records.Event) {}))
}

func reportOf(preset int, rig string, verdict analysis.Verdict) report {
	return report{Results: []records.Result{{Preset: preset, Unit: "new", Rig: rig, Virtual: true, Result: analysis.Result{Verdict: verdict, Method: analysis.DefaultOptions().Method}}}}
}

func TestWorkFromTheFleetNamesNoDevicePathOrCommand(t *testing.T) {
	b := newBench(t)
	member := b.join()
	outside := filepath.Join(t.TempDir(), "outside.wav")
	withFile := func(path string) string {
		return strings.Replace(shortJob, "[stimulus]", fmt.Sprintf("[stimulus]\nfile = %q", path), 1)
	}
	mistakes := map[string]string{
		shortJob + "[audio]\ndevice = 'other'":         "only [sweep], [stimulus], [probe] and [analysis]",
		shortJob + "[units.new]\nserial_port = 'port'": "only [sweep], [stimulus], [probe] and [analysis]",
		shortJob + "[daemon.hook]\ncommand = ['true']": "only [sweep], [stimulus], [probe] and [analysis]",
		shortJob + "presets_file = 'presets.csv'":      "cannot name a file",
		withFile(outside): "plays no files",
		strings.Replace(shortJob, `"new"`, `"../new"`, 1):                    "not a unit's name",
		strings.Replace(shortJob, `reference = "old"`, `baseline = ".."`, 1): "sweep.baseline",
	}
	number := 0x10
	for job, want := range mistakes {
		if verdict := member.consider(t.Context(), job); verdict.Terms != nil || !strings.Contains(verdict.Refusal, want) {
			t.Errorf("got %+v, want %q, for:%s", verdict, want, job)
		}
		// The offer is only a courtesy: an order that was never offered is checked as well.
		number++
		put(b, logSubject(fmt.Sprintf("20260101-000000-%04x", number), kindOrder), order{Job: job, Terms: virtualTerms})
	}
	put(b, logSubject("folder/name", kindOrder), shortOrder)
	put(b, logSubject(firstID, kindOrder), order{Job: shortJob, Terms: terms{false, virtualTerms.Setup}})
	must(b.raw().js.Publish(t.Context(), logSubject(secondID, kindStart), []byte("not JSON")))

	// Sweeps are worked on oldest first, so the rack has passed over all of those.
	put(b, logSubject(secondID, kindOrder), shortOrder)
	b.wait(secondID)
	sweeps := must(member.store.List(t.Context(), "", 100))
	for _, summary := range sweeps[1:] {
		if summary.State != records.Queued || summary.Done > 0 {
			t.Errorf("the rack has worked on %+v", summary)
		}
	}
	// Only the stimulus, the baseline and the real rack need a rig to be refused.
	if len(sweeps) != 4 {
		t.Errorf("the rack has %d sweeps on record, want 4", len(sweeps))
	}
}

func TestOnlyAPresetsFirstSoundResultCounts(t *testing.T) {
	b := newBench(t)
	put(b, logSubject(firstID, kindOrder), order{Job: strings.Replace(shortJob, "12, 13", `"1-5"`, 1), Terms: virtualTerms})
	put(b, resultSubject(firstID, 1), reportOf(1, "a", analysis.Different))
	b.server.Kill()
	b.server.Start()
	wait.Until(t, "the connection to be lost", func() bool { return !b.link.isConnected() })
	if put(b, resultSubject(firstID, 1), reportOf(1, "b", analysis.Equivalent)) {
		t.Error("a second result was taken")
	}
	notVirtual, otherUnit, otherTakes := reportOf(2, "a", analysis.Equivalent), reportOf(3, "a", analysis.Equivalent), reportOf(4, "a", analysis.Equivalent)
	notVirtual.Results[0].Virtual, otherUnit.Results[0].Unit, otherTakes.Takes = false, "old", &manifest{Takes: map[string]int{"../new": 1}}
	for preset, unsound := range map[int]report{2: notVirtual, 3: otherUnit, 4: otherTakes, 5: {}, 6: reportOf(6, "a", analysis.Equivalent)} {
		put(b, resultSubject(firstID, preset), unsound)
	}
	if got := must(b.Sweep(t.Context(), firstID)); len(got.Results) != 1 || got.Results[0].Rig != "a" || got.State.Ended() {
		t.Errorf("got %+v", got)
	}
}

func TestALateResultAndItsTakesAreDropped(t *testing.T) {
	b := newBench(t)
	ctx, s := t.Context(), b.raw()
	handIn := func(rack string, reported *report) bool {
		if err := b.store.CopyTake(attemptDraft, 13, "new", 1, strings.NewReader(rack)); err != nil {
			t.Fatal(err)
		}
		plan := &sweep.Plan{Job: must(parseJob(shortJob))}
		w := worker{Member: &Member{name: rack, store: b.store}, task: &task{id: firstID, session: &sweep.Session{Plan: plan}}}
		return must(w.handIn(ctx, s, reported))
	}
	first, late := reportOf(13, "a", analysis.Different), reportOf(13, "b", analysis.Different)
	// A rack sends its report again when the acknowledgement is lost.
	if !handIn("a", &first) || handIn("b", &late) || !handIn("a", &first) {
		t.Error("the first report is not the one that counts")
	}
	if objects := must(s.takes.List(ctx)); len(objects) != 1 || must(s.takes.GetString(ctx, objects[0].Name)) != "a" {
		t.Errorf("the server has the takes %v", objects)
	}
}

func TestMirrorsCanShareAFolder(t *testing.T) {
	b := newBench(t)
	daemons := b.mirror("*", nil)
	update := func(m *mirror) {
		if err := m.update(t.Context(), b.raw()); err != nil {
			t.Fatal(err)
		}
	}
	put(b, logSubject(firstID, kindOrder), shortOrder)
	put(b, logSubject(firstID, kindStart), struct{}{})
	update(daemons)
	put(b, resultSubject(firstID, 12), reportOf(12, "a", analysis.Equivalent))
	update(b.mirror("*", nil))
	b.link.close()
	put(b, resultSubject(firstID, 13), reportOf(13, "a", analysis.Equivalent))
	update(daemons)
	if got := must(b.store.Summary(t.Context(), firstID)); got.Verdict != analysis.Equivalent {
		t.Errorf("got %+v", got)
	}
}

func TestASweepGoesOnAfterTheServerHasLostEverything(t *testing.T) {
	b := newBench(t)
	put(b, logSubject(firstID, kindOrder), order{Job: strings.Replace(shortJob, "12, 13", `"10000-10009"`, 1), Terms: virtualTerms, Lease: time.Second})
	member := b.join()
	wait.Until(t, "two results", func() bool { return must(b.Sweep(t.Context(), firstID)).Done >= 2 })
	b.server.Kill()
	b.server.StoreDir = t.TempDir()
	b.server.Start()
	var got records.Summary
	wait.Until(t, "the sweep's end", func() bool {
		got, _ = member.store.Summary(t.Context(), firstID)
		return got.State.Ended()
	})
	if got.Counts != (records.Counts{Equivalent: 9, Different: 1}) {
		t.Errorf("got %+v", got)
	}
}

func TestAnOperatorWhoIsRefusedFindsTheRigFreeAfterThePreset(t *testing.T) {
	b := newBench(t)
	put(b, logSubject(firstID, kindOrder), order{Job: strings.Replace(shortJob, "12, 13", `"10000-11999"`, 1), Terms: virtualTerms, Lease: time.Minute})
	member := b.join()
	isFree := func() bool {
		release, isFree := member.queue.Rig.TryTake()
		if isFree {
			release()
		}
		return isFree
	}
	wait.Until(t, "a refusal while the fleet records", func() bool { return member.status().Work != nil && !isFree() })
	wait.Until(t, "the preset's end", func() bool { return member.status().Work == nil })
	// Nothing must happen now, so there is no condition to wait for. A slow machine can only make this pass.
	time.Sleep(10 * idleInterval)
	if work := member.status().Work; work != nil {
		t.Errorf("the fleet has taken the rig again: %+v", work)
	}
}

func TestCopiesGiveWayButOriginalsStay(t *testing.T) {
	b := newBench(t)
	ctx := t.Context()
	put(b, logSubject(firstID, kindOrder), shortOrder)
	must(b.Sweep(ctx, firstID))
	for preset, isCopy := range map[int]bool{12: true, 13: false} {
		if err := errors.Join(b.store.CopyTake(copyDraft, preset, "new", 1, strings.NewReader("take")), b.store.AdoptTakes(ctx, copyDraft, firstID, preset, isCopy)); err != nil {
			t.Fatal(err)
		}
	}
	for _, isDue := range []bool{false, true} {
		err := b.store.DropCopies(ctx, func(time.Time) bool { return isDue })
		if err != nil || (b.store.TakeFiles(firstID, 12, "new") == nil) != isDue || b.store.TakeFiles(firstID, 13, "new") == nil {
			t.Errorf("%v, with the copies due: %v", err, isDue)
		}
	}
}

func TestItemsThatComeTwiceOrNeverDoNoHarm(t *testing.T) {
	b := newBench(t)
	put(b, logSubject(firstID, kindOrder), shortOrder)
	put(b, resultSubject(firstID, 12), reportOf(12, "earlier", analysis.Equivalent))
	// Preset 12 is done, 410 is not the sweep's, and 13 has no item.
	if err := b.raw().enqueue(t.Context(), firstID, time.Second, itemsFor([]int{12, 410})); err != nil {
		t.Fatal(err)
	}
	must(b.raw().js.Publish(t.Context(), workPrefix+firstID, []byte("not JSON")))
	member := b.join()
	recorded, unsubscribe := member.queue.Events.Subscribe()
	defer unsubscribe()
	got := b.wait(firstID)
	if len(got.Results) != 2 || got.Results[0].Rig != "earlier" || got.Results[1].Rig != "a" || got.Verdict != analysis.Different {
		t.Errorf("got %+v", got)
	}
	for len(recorded) > 0 {
		if event := <-recorded; event.Kind == records.EventTake && event.Preset != 13 {
			t.Errorf("preset %d was recorded", event.Preset)
		}
	}
	wait.Until(t, "the removal of the sweep's items", func() bool { return len(must(b.raw().queuedSweeps(t.Context()))) == 0 })
}

func TestAnItemIsHeldOnlyWhileItIsRenewed(t *testing.T) {
	b := newBench(t)
	ctx, s := t.Context(), b.raw()
	const lease = 3 * time.Second
	if err := s.enqueue(ctx, firstID, lease, itemsFor([]int{12})); err != nil {
		t.Fatal(err)
	}
	pull := func() (pulled *held) {
		for pulled == nil {
			pulled = must(s.pull(ctx, firstID))
		}
		return pulled
	}
	first := pull()
	for began := time.Now(); time.Since(began) < lease*3/2; {
		if s.renew(first) != nil || must(s.pull(ctx, firstID)) != nil {
			t.Fatal("an item was lost while it was being renewed")
		}
	}
	second := pull()
	if err := s.acknowledge(second); err != nil || second.deliveries != 2 {
		t.Fatal(err, second)
	}
	wait.Until(t, "the item to leave the queue", func() bool { return !must(s.hasItems(ctx, firstID)) })
}

func TestTheLargestSweepFitsTheServersDefaults(t *testing.T) {
	b := newBench(t)
	b.join()
	job := must(configs.ParseJob(shortJob, configs.Default().Job))
	job.Sweep.Presets, job.Sweep.Names = &configs.Presets{}, map[string]string{}
	for preset := range configs.MaxPresets {
		job.Sweep.Presets.Numbers = append(job.Sweep.Presets.Numbers, preset)
		job.Sweep.Names[strconv.Itoa(preset)] = fmt.Sprintf("A hall of %d seats, with a chorus and a long dark tail", preset)
	}
	s := b.raw()
	put(b, logSubject(firstID, kindOrder), order{Job: job.TOML(), Terms: virtualTerms, Racks: []string{"none"}})
	if err := s.enqueue(t.Context(), firstID, time.Minute, itemsFor(job.Sweep.Presets.Numbers)); err != nil {
		t.Fatal(err)
	}
	items := must(s.work.Consumer(t.Context(), firstID)).CachedInfo().NumPending
	if got := must(b.Cancel(t.Context(), firstID)); got.Presets != configs.MaxPresets || items < configs.MaxPresets || int64(len(job.TOML())) < s.conn.MaxPayload() {
		t.Errorf("got %d presets and %d items from a job of %d bytes", got.Presets, items, len(job.TOML()))
	}
}

func TestANewerFormatStopsTheReadingUntilAnUpgrade(t *testing.T) {
	b := newBench(t)
	must(b.raw().js.Publish(t.Context(), logSubject(firstID, kindOrder), []byte(`{"version": 2}`)))
	if _, err := b.Sweep(t.Context(), firstID); !strings.Contains(fmt.Sprint(err), "upgrade") {
		t.Errorf("got %v", err)
	}
}

func TestADownloadEndsWithItsConnection(t *testing.T) {
	b := newBench(t)
	must(b.raw().takes.PutBytes(t.Context(), "take", make([]byte, 40<<20)))
	err := b.link.use(t.Context(), func(ctx context.Context, s *server) error {
		return s.download(ctx, s.takes, "take", time.Hour, func(object io.Reader) error {
			b.server.Kill()
			_, err := io.Copy(io.Discard, object)
			return err
		})
	})
	if !strings.Contains(fmt.Sprint(err), "was lost") {
		t.Errorf("got %v", err)
	}
}

func TestSoundRacksAreSeldomSuspected(t *testing.T) {
	// Fisher's own example: 3 or more of 4 cups right, out of 8.
	if got := chanceOfAtLeast(3, 4, 4, 8); math.Abs(got-17.0/70) > 1e-12 {
		t.Errorf("got %v, want 17/70", got)
	}
	random := rand.New(rand.NewPCG(1, 2))
	// Each sweep has 1,600 presets on six racks, and a tenth of them have bugs.
	sweepsWithSuspects := func(firstRacksFailures float64) (count int) {
		for range 1000 {
			counts := make([]records.Counts, 6)
			for preset := range 1600 {
				if rack := preset % 6; random.Float64() < 0.1 || rack == 0 && random.Float64() < firstRacksFailures {
					counts[rack].Different++
				} else {
					counts[rack].Equivalent++
				}
			}
			byName := map[string]records.Counts{}
			for rack := range counts {
				byName[strconv.Itoa(rack)] = counts[rack]
			}
			if slices.ContainsFunc(sharesOf(byName), func(share Share) bool { return share.Suspect }) {
				count++
			}
		}
		return count
	}
	sound, bad := sweepsWithSuspects(0), sweepsWithSuspects(0.15)
	if t.Logf("of 1,000 sweeps, %d on sound racks and %d with a bad one had a suspect", sound, bad); sound > 20 || bad < 950 {
		t.Fail()
	}
}
