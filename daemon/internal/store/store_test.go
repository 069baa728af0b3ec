package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
)

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

func openTemporary(t *testing.T) *Store {
	t.Helper()
	store := must(Open(t.Context(), filepath.Join(t.TempDir(), "a ?#% folder")))
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func newSweep(t *testing.T, store *Store, presets int) string {
	t.Helper()
	return must(store.Create(t.Context(), records.Summary{
		Origin: records.FromDaemon, Reference: "old", Test: []string{"new"}, Presets: presets,
	}, Order{})).ID
}

// saveWithTakes stores a result with one take, recorded at the given time.
func saveWithTakes(
	t *testing.T, store *Store, id string, preset int, verdict analysis.Verdict, recorded time.Time,
) (bytes int64) {
	t.Helper()
	spool := must(store.Spool(id, preset))
	if err := spool.Write("new", 1, audio.New(8000, 1, 1000)); err != nil {
		t.Fatal(err)
	}
	bytes = must(spool.Keep(map[string]bool{"new": true}))
	result := records.Result{
		Preset: preset, Unit: "new", Result: analysis.Result{Verdict: verdict}, Recorded: recorded, TakesKept: true,
	}
	must(store.Save(t.Context(), id, Outcome{Results: []records.Result{result}, TakeBytes: bytes}))
	return bytes
}

func TestASweepPassesOnlyWhenFinishedWithEveryResultEquivalent(t *testing.T) {
	store, ctx := openTemporary(t), t.Context()
	for _, c := range []struct {
		verdicts []analysis.Verdict
		state    records.State
		want     analysis.Verdict
	}{
		{[]analysis.Verdict{analysis.Equivalent, analysis.Equivalent}, records.Finished, analysis.Equivalent},
		{[]analysis.Verdict{analysis.Equivalent, analysis.Equivalent}, records.Running, analysis.Inconclusive},
		{[]analysis.Verdict{analysis.Equivalent}, records.Finished, analysis.Inconclusive},
		{[]analysis.Verdict{analysis.Equivalent}, records.Cancelled, analysis.Inconclusive},
		{[]analysis.Verdict{analysis.Equivalent, analysis.Inconclusive}, records.Finished, analysis.Inconclusive},
		{[]analysis.Verdict{analysis.Inconclusive, analysis.Different}, records.Finished, analysis.Different},
	} {
		id := newSweep(t, store, 2)
		for preset, verdict := range c.verdicts {
			saveWithTakes(t, store, id, preset, verdict, Now())
		}
		must(store.SetState(ctx, id, c.state, ""))
		if summary, whole := must(store.Summary(ctx, id)), must(store.Sweep(ctx, id)); summary.Verdict != c.want ||
			whole.Verdict != c.want {
			t.Errorf("%v, %s: verdicts %v and %v, want %v", c.verdicts, c.state, summary.Verdict, whole.Verdict, c.want)
		}
	}
}

func TestAPresetKeepsItsFirstResult(t *testing.T) {
	store := openTemporary(t)
	id := newSweep(t, store, 1)
	saveWithTakes(t, store, id, 7, analysis.Different, Now())
	second := records.Result{Preset: 7, Unit: "new", Result: analysis.Result{Verdict: analysis.Equivalent}}
	if must(store.Save(t.Context(), id, Outcome{Results: []records.Result{second}})) {
		t.Error("a second result was saved")
	}
	if results := must(store.Sweep(t.Context(), id)).Results; len(results) != 1 || results[0].Verdict != analysis.Different {
		t.Errorf("results %+v", results)
	}
}

func TestACancelledSweepStaysCancelled(t *testing.T) {
	store := openTemporary(t)
	id := newSweep(t, store, 1)
	must(store.SetState(t.Context(), id, records.Cancelled, ""))
	if must(store.SetState(t.Context(), id, records.Running, "")) ||
		must(store.Summary(t.Context(), id)).State != records.Cancelled {
		t.Error("it was started again")
	}
}

func TestACommandsSweepIsInterruptedOnceNoProcessClaimsIt(t *testing.T) {
	store, ctx := openTemporary(t), t.Context()
	release := must(store.Claim(ctx, "one", "the sweep"))
	must(store.Create(ctx, records.Summary{ID: "one", Origin: records.FromCommand, Test: []string{"new"}}, Order{}))
	must(store.SetState(ctx, "one", records.Running, ""))
	if _, err := store.Claim(ctx, "one", "the sweep"); err == nil ||
		!strings.Contains(err.Error(), "in use by another quaalm") {
		t.Errorf("a second claim gave %v", err)
	}
	before := must(store.Summary(ctx, "one")).State
	release()
	if after := must(store.Summary(ctx, "one")).State; before != records.Running || after != records.Interrupted {
		t.Errorf("it was %s, then %s", before, after)
	}
}

func TestTakesExpireButThoseOfUnjudgedFailures(t *testing.T) {
	store, ctx := openTemporary(t), t.Context()
	id, now, day := newSweep(t, store, 6), Now(), 24*time.Hour
	size := saveWithTakes(t, store, id, 1, analysis.Equivalent, now.Add(-9*day))
	saveWithTakes(t, store, id, 2, analysis.Different, now.Add(-9*day))
	saveWithTakes(t, store, id, 3, analysis.Inconclusive, now.Add(-9*day))
	saveWithTakes(t, store, id, 4, analysis.Different, now.Add(-9*day))
	saveWithTakes(t, store, id, 5, analysis.Equivalent, now.Add(-2*day))
	saveWithTakes(t, store, id, 6, analysis.Equivalent, now.Add(-day))
	must(store.db.Exec("INSERT INTO judgments (sweep, preset, unit, listener, label, note, blind, time) VALUES (?, 4, 'new', '', 'same', '', 0, 0)", id))

	for _, step := range []struct {
		maxAge   time.Duration
		maxBytes int64
		want     string
	}{{0, 0, "123456"}, {7 * day, 0, "2356"}, {0, 3 * size, "236"}, {time.Second, 1, "23"}} {
		must(store.ExpireTakes(ctx, now, step.maxAge, step.maxBytes))
		results, left := must(store.Sweep(ctx, id)).Results, ""
		for _, result := range results {
			if onDisk := len(store.TakeFiles(id, result.Preset, "new")) == 1; onDisk != result.TakesKept {
				t.Errorf("preset %d: on disk %v, on record %v", result.Preset, onDisk, result.TakesKept)
			} else if onDisk {
				left += fmt.Sprint(result.Preset)
			}
		}
		if left != step.want || len(results) != 6 {
			t.Errorf("%+v left the takes of %s, and %d results", step, left, len(results))
		}
	}
}

// Each file of testdata is the database that "quaalm sweep" left at that version of the schema.
func TestADatabaseOfEveryVersionOpensWhole(t *testing.T) {
	versions := len(must(fs.Glob(migrations, "migrations/*.sql")))
	for version := 1; version <= versions; version++ {
		dir := t.TempDir()
		stored, err := os.ReadFile(fmt.Sprintf("testdata/schema-%d.db", version))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, databaseName), stored, 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
		// SQLite keeps user_version in the header, big-endian, at byte 60.
		if got := int(stored[63]); got != version {
			t.Fatalf("the file of schema %d holds schema %d", version, got)
		}
		store := must(Open(t.Context(), dir))
		id := must(store.List(t.Context(), "", 1))[0].ID
		sweep := must(store.Sweep(t.Context(), id))
		if sweep.State != records.Finished || sweep.Counts != (records.Counts{Equivalent: 1, Different: 1}) ||
			len(sweep.Faults) != 1 || sweep.FailuresFirst()[0].LeadingMessage() == "" {
			t.Errorf("schema %d gave %+v", version, sweep)
		}
		if result := sweep.Results[0]; result.Bounds == nil || result.Unmeasured == nil {
			t.Errorf("schema %d gives null for a list: %+v", version, result)
		}
		if _, err := configs.ParseJob(must(store.Order(t.Context(), id)).Job, configs.Default().Job); err != nil {
			t.Errorf("schema %d: the stored job: %v", version, err)
		}
		saveWithTakes(t, store, newSweep(t, store, 1), 1, analysis.Equivalent, Now())
		if err := store.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestANewerDatabaseIsRefusedUntouched(t *testing.T) {
	store := openTemporary(t)
	must(store.db.Exec("PRAGMA user_version = 999"))
	if err := store.Close(); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(store.Dir(), databaseName)
	before := must(os.ReadFile(path))
	if _, err := Open(t.Context(), store.Dir()); err == nil || !strings.Contains(err.Error(), "newer quaalm (schema 999") {
		t.Errorf("got %v", err)
	}
	if !bytes.Equal(before, must(os.ReadFile(path))) {
		t.Error("the file was changed")
	}
}

func TestCommitsAreSyncedToDisk(t *testing.T) {
	var journal string
	var synchronous int
	db := openTemporary(t).db
	if err := errors.Join(db.QueryRow("PRAGMA journal_mode").Scan(&journal),
		db.QueryRow("PRAGMA synchronous").Scan(&synchronous)); err != nil {
		t.Fatal(err)
	}
	if journal != "wal" || synchronous != 2 {
		t.Errorf("journal_mode %s, synchronous %d; want wal and 2 (FULL)", journal, synchronous)
	}
}

func TestSlowReadersOfTheLinesRecordsHoldNoConnection(t *testing.T) {
	store := openTemporary(t)
	for i := range 3 {
		must(store.AddForeignLineRecord(t.Context(), records.LineRecord{
			ID: fmt.Sprint(i), SerialNumber: "SN1", Outcome: records.LinePass, Started: timeOf(int64(i)),
		}))
	}
	var seen []string
	err := store.EachLineRecord(t.Context(), records.LineFilter{}, func(record records.LineRecord, isRetest bool) error {
		seen = append(seen, fmt.Sprintf("%s %t %d", record.ID, isRetest, store.db.Stats().InUse))
		return nil
	})
	if got := strings.Join(seen, ", "); err != nil || got != "0 false 0, 1 true 0, 2 true 0" {
		t.Errorf("ID, retest and connections in use: %s; %v", got, err)
	}
}

func TestExpiryGoesOnPastTakesThatCannotBeDeleted(t *testing.T) {
	store := openTemporary(t)
	stuck, other := newSweep(t, store, 1), newSweep(t, store, 1)
	saveWithTakes(t, store, stuck, 1, analysis.Equivalent, timeOf(1))
	size := saveWithTakes(t, store, other, 1, analysis.Equivalent, timeOf(2))
	// A link to itself stops even root, which permissions would not.
	folder := filepath.Dir(store.presetDir(stuck, 1))
	if err := errors.Join(os.RemoveAll(folder), os.Symlink(folder, folder)); err != nil {
		t.Fatal(err)
	}
	freed, err := store.ExpireTakes(t.Context(), Now(), time.Hour, 0)
	if freed != size || !strings.Contains(fmt.Sprint(err), stuck) || len(store.TakeFiles(other, 1, "new")) > 0 {
		t.Errorf("freed %d of %d bytes: %v", freed, size, err)
	}
}

// A nightly sweep would otherwise fill the disk with the same accepted difference.
func TestTheTakesOfAnAcceptedFailureExpire(t *testing.T) {
	store := openTemporary(t)
	id := newSweep(t, store, 2)
	size := saveWithTakes(t, store, id, 1, analysis.Different, Now().Add(-time.Hour))
	saveWithTakes(t, store, id, 2, analysis.Different, Now().Add(-time.Hour))
	err := store.Reaccept(t.Context(), id, func(job string) (string, error) { return job, nil },
		func(result *records.Result) {
			if result.Preset == 1 {
				result.Accepted = &records.Acceptance{Why: "intended"}
			}
		})
	if freed := must(store.ExpireTakes(t.Context(), Now(), time.Minute, 0)); err != nil ||
		freed != size || len(store.TakeFiles(id, 2, "new")) != 1 {
		t.Errorf("freed %d of %d, %v", freed, size, err)
	}
}
