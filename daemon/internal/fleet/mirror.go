package fleet

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// mirror copies the log into a store. Several may write to one store, each at its own pace.
type mirror struct {
	follower
	onEvent func(records.Event)
	// open holds the sweeps that have not been seen to end.
	open map[string]*mirrored
}

// mirrored is what a mirror remembers of a sweep between entries.
type mirrored struct {
	records.Summary
	// done has an entry for each of the sweep's presets.
	done map[int]bool
}

// newMirror follows one sweep, or with "*" for its ID all.
func newMirror(data *store.Store, log *slog.Logger, id string, onEvent func(records.Event)) *mirror {
	m := &mirror{onEvent: onEvent, open: map[string]*mirrored{}}
	m.follower = follower{store: data, log: log, subjects: logSubject(id, ">"), apply: m.applyEntry}
	return m
}

func (m *mirror) update(ctx context.Context, s *server) error { return m.catchUp(ctx, s, s.log) }

func (m *mirror) applyEntry(ctx context.Context, entry *jetstream.RawStreamMsg) error {
	id, kind := parseLogSubject(entry.Subject)
	if !sweepID.MatchString(id) {
		return fmt.Errorf("%w: that is not a sweep's ID", errMalformed)
	}
	if kind == kindOrder {
		return m.create(ctx, id, entry)
	}
	known, err := m.load(ctx, id)
	if err != nil {
		return err
	}
	switch kind {
	case kindPresets:
		return m.setPresets(ctx, known, entry)
	case kindStart:
		return m.move(ctx, known, records.Running, entry.Time)
	case kindResult:
		return m.save(ctx, known, entry)
	case kindFault:
		return m.addFault(ctx, known, entry)
	case kindCancel:
		return m.move(ctx, known, records.Cancelled, entry.Time)
	}
	return fmt.Errorf("%w: its kind is unknown", errMalformed)
}

// parseOrder checks an order as far as that can be done without a rig.
func parseOrder(data []byte) (order, configs.Job, error) {
	ordered, err := decode[order](data)
	if err != nil {
		return order{}, configs.Job{}, err
	}
	job, err := parseJob(ordered.Job)
	if err != nil {
		return order{}, configs.Job{}, fmt.Errorf("%w: %w", errMalformed, err)
	}
	return ordered, job, nil
}

// parseJob is the API's reading of a job, with no rig's own [sweep] to fill its gaps. The units'
// names become folders even where no config vouches for them.
func parseJob(text string) (configs.Job, error) {
	job, err := configs.ParseJob(text, configs.Default().Job)
	switch {
	case err != nil:
		return job, err
	case job.Sweep.Presets == nil:
		return job, errors.New(`sweep.presets: missing: list them, such as [12, "221-225"], or name a presets_file`)
	case len(job.Sweep.Test) == 0:
		return job, errors.New(`sweep.test: missing: list the units to judge, such as ["new"]`)
	}
	names := job.Sweep.UnitNames()
	for i, name := range names {
		if !filepath.IsLocal(name) || name != filepath.Base(name) || name == "." || slices.Index(names, name) < i {
			return job, fmt.Errorf("sweep.test: %.60q is not a unit's name, or is named twice", name)
		}
	}
	return job, nil
}

func (m *mirror) create(ctx context.Context, id string, entry *jetstream.RawStreamMsg) error {
	ordered, job, err := parseOrder(entry.Data)
	if err != nil {
		return err
	}
	// The rest of the order is kept where a command's sweep has its config: both say what a rig must be to go on with it.
	text := ordered.Job
	ordered.Job = ""
	conditions, err := json.Marshal(ordered)
	if err != nil {
		return err
	}
	summary, err := m.store.Create(ctx, records.Summary{
		ID: id, Name: job.Sweep.Name, Build: job.Sweep.Build, Origin: records.FromFleet, Virtual: ordered.Terms.Virtual,
		Reference: job.Sweep.Reference, Baseline: job.Sweep.Baseline, Test: job.Sweep.Test, Presets: len(job.Sweep.Presets.Numbers),
	}, store.Order{Job: text, Config: string(conditions)})
	if err != nil {
		if _, absent := m.store.Summary(ctx, id); absent == nil {
			return nil
		}
		return err
	}
	m.tell(sweep.StateEvent(summary))
	return m.store.Backdate(ctx, id, records.Queued, entry.Time)
}

// storedOrder returns a mirrored sweep's order.
func storedOrder(ctx context.Context, data *store.Store, id string) (ordered order, err error) {
	stored, err := data.Order(ctx, id)
	if err == nil {
		err = json.Unmarshal([]byte(stored.Config), &ordered)
	}
	ordered.Job = stored.Job
	return ordered, err
}

// progressOf says for each of a mirrored sweep's presets whether it has results. It is empty until "all" has been listed.
func progressOf(ctx context.Context, data *store.Store, id string) (presets []int, done map[int]bool, err error) {
	stored, err := data.Order(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	job, err := parseJob(stored.Job)
	if err != nil {
		return nil, nil, err
	}
	saved, err := data.DonePresets(ctx, id)
	done = map[int]bool{}
	for _, preset := range job.Sweep.Presets.Numbers {
		done[preset] = saved[preset]
	}
	return job.Sweep.Presets.Numbers, done, err
}

func (m *mirror) load(ctx context.Context, id string) (*mirrored, error) {
	if known := m.open[id]; known != nil {
		return known, nil
	}
	summary, err := m.store.Summary(ctx, id)
	if errors.Is(err, store.ErrNotFound) || err == nil && summary.Origin != records.FromFleet {
		return nil, fmt.Errorf("%w: no sweep of the fleet has that ID", errMalformed)
	} else if err != nil {
		return nil, err
	}
	known := &mirrored{Summary: summary}
	if _, known.done, err = progressOf(ctx, m.store, id); err != nil {
		return nil, err
	}
	known.Done, known.Presets = 0, len(known.done)
	for _, isDone := range known.done {
		if isDone {
			known.Done++
		}
	}
	m.open[id] = known
	return known, nil
}

func (m *mirror) setPresets(ctx context.Context, known *mirrored, entry *jetstream.RawStreamMsg) error {
	listed, job, err := parseOrder(entry.Data)
	switch {
	case err != nil || known.Presets > 0:
		return err
	case job.Sweep.Reference != known.Reference || !slices.Equal(job.Sweep.Test, known.Test):
		return fmt.Errorf("%w: it names other units than the sweep", errMalformed)
	}
	delete(m.open, known.ID)
	return m.store.SetJob(ctx, known.ID, listed.Job, len(job.Sweep.Presets.Numbers))
}

func (m *mirror) move(ctx context.Context, known *mirrored, state records.State, when time.Time) error {
	if known.State == state {
		return nil
	}
	changed, err := m.store.SetState(ctx, known.ID, state, "")
	if err == nil && changed {
		err = m.store.Backdate(ctx, known.ID, state, when)
	}
	if err != nil {
		return err
	}
	// This daemon has already announced a cancel of its own, but not an end that another mirror stored first.
	isNews := changed || state == records.Finished && !known.State.Ended()
	summary, err := m.store.Summary(ctx, known.ID)
	if err != nil {
		return err
	}
	if known.State, known.Started = summary.State, summary.Started; state.Ended() {
		delete(m.open, known.ID)
	}
	if isNews && summary.State == state {
		m.tell(sweep.StateEvent(summary))
	}
	return nil
}

func (m *mirror) save(ctx context.Context, known *mirrored, entry *jetstream.RawStreamMsg) error {
	reported, err := decode[report](entry.Data)
	if err != nil {
		return err
	}
	if err := known.check(reported, entry.Subject); err != nil {
		return fmt.Errorf("%w: %w", errMalformed, err)
	}
	preset := reported.Results[0].Preset
	if reported.Takes != nil {
		if err := wantTakes(ctx, m.store, known.ID, reported); err != nil {
			return err
		}
	}
	if _, err := m.store.Save(ctx, known.ID, store.Outcome{Results: reported.Results, RigConfig: reported.RigConfig}); err != nil {
		return err
	}
	if !known.done[preset] {
		known.done[preset] = true
		known.Done++
	}
	for _, result := range reported.Results {
		event := progressEvent(known.Summary, records.EventResult, entry.Time)
		event.Preset, event.Result = preset, &result
		m.tell(event)
	}
	if known.Done < known.Presets {
		return nil
	}
	return m.move(ctx, known, records.Finished, entry.Time)
}

// check says why a report cannot count towards the sweep, if it cannot.
func (k *mirrored) check(reported report, subject string) error {
	if len(reported.Results) != len(k.Test) {
		return errors.New("it does not have one result for each test unit")
	}
	for i, result := range reported.Results {
		if _, isListed := k.done[result.Preset]; !isListed || subject != resultSubject(k.ID, result.Preset) ||
			result.Unit != k.Test[i] {
			return errors.New("its preset or unit is not the sweep's")
		}
		if result.Virtual != k.Virtual {
			return errors.New("it would mix virtual and real racks")
		}
	}
	return reported.Takes.check(append([]string{k.Reference}, k.Test...))
}

func (m *mirror) addFault(ctx context.Context, known *mirrored, entry *jetstream.RawStreamMsg) error {
	fault, err := decode[records.Fault](entry.Data)
	if err != nil {
		return err
	}
	if err := m.store.AddFaultOnce(ctx, known.ID, fault); err != nil {
		return err
	}
	event := progressEvent(known.Summary, records.EventFault, entry.Time)
	if event.Message = fault.Message; fault.Preset != nil {
		event.Preset = *fault.Preset
	}
	m.tell(event)
	return nil
}

// progressEvent is news of a running sweep. Its time left is from the pace of all racks together.
func progressEvent(summary records.Summary, kind records.EventKind, now time.Time) records.Event {
	event := records.Event{Kind: kind, Sweep: summary.ID, State: records.Running, Done: summary.Done, Presets: summary.Presets}
	if summary.Started != nil && summary.Done > 0 {
		event.SecondsLeft = max(0, int(now.Sub(*summary.Started).Seconds()*float64(summary.Presets-summary.Done)/float64(summary.Done)))
	}
	return event
}

// tell announces an event, unless it is old history that a new rack is reading, which hooks and logs should not get.
func (m *mirror) tell(event records.Event) {
	if !m.isHistory {
		m.onEvent(event)
	}
}
