package fleet

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/queue"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/version"
)

const (
	followInterval   = 200 * time.Millisecond
	tendInterval     = 2 * time.Second
	copyInterval     = time.Second
	announceInterval = 10 * time.Second
)

// Member is a daemon's part in a fleet. Nothing else in the daemon ever waits for it.
type Member struct {
	config *configs.Config
	store  *store.Store
	queue  *queue.Queue
	log    *slog.Logger
	link   *link
	name   string

	// mirror and reconciled belong to follow, and announced to announce.
	mirror     *mirror
	reconciled time.Time
	announced  time.Time
	// joined is the connection on which the rack answers to its name, and followed the one on which it has read the log to its end.
	joined, followed atomic.Pointer[server]
	// hasEnded says that a sweep has ended since the queue was last reconciled.
	hasEnded  atomic.Bool
	answering sync.WaitGroup
	fetching  sync.Mutex

	mu   sync.Mutex
	rack records.Rack
	// abandon ends the attempt at rack.Work.
	abandon context.CancelFunc
	// troubles holds, by activity, the error that keeps it from working.
	troubles map[string]string
}

// NewMember checks the config's [fleet] table, and touches no network.
func NewMember(config *configs.Config, data *store.Store, work *queue.Queue, log *slog.Logger) (*Member, error) {
	name, err := config.Fleet.RackName()
	if err != nil {
		return nil, err
	}
	m := &Member{
		config: config, store: data, queue: work, log: log, name: name, troubles: map[string]string{},
		rack: records.Rack{Name: name, Version: version.String(), Virtual: config.IsVirtual(),
			TakesWork: config.Fleet.TakeWork, Started: time.Now().UTC()},
	}
	if m.link, err = newLink(config.Fleet, "quaalm rack "+name); err != nil {
		return nil, err
	}
	for _, unit := range slices.Sorted(maps.Keys(config.Units)) {
		m.rack.Units = append(m.rack.Units, records.Unit{Name: unit, Model: string(config.Units[unit].Model)})
	}
	m.mirror = newMirror(data, log, "*", work.Events.Relay)
	work.Events.Observe(m.hear)
	return m, nil
}

// Run takes part in the fleet until ctx ends.
func (m *Member) Run(ctx context.Context) error {
	var parts sync.WaitGroup
	parts.Go(func() { m.repeat(ctx, "joining", retryInterval, m.announce) })
	parts.Go(func() { m.repeat(ctx, "following", followInterval, m.follow) })
	parts.Go(func() {
		m.repeat(ctx, "exchanging line records", lineInterval, newLineExchange(m.store, m.log).exchange)
	})
	if m.config.Fleet.CopyTakes {
		parts.Go(func() { m.repeat(ctx, "copying takes", copyInterval, m.copyTakes) })
	}
	if m.config.Fleet.TakeWork {
		parts.Go(func() { (&worker{Member: m}).run(ctx) })
	}
	parts.Wait()
	m.link.close()
	m.answering.Wait()
	return nil
}

// repeat does a step until ctx ends, and logs each new trouble once.
func (m *Member) repeat(ctx context.Context, activity string, interval time.Duration, step func(context.Context, *server) error) {
	for {
		about, wait := activity, interval
		_, err := m.link.reach(ctx)
		if err != nil {
			about, wait = "connecting", retryInterval
		} else {
			m.setTrouble("connecting", nil)
			err = m.link.use(ctx, step)
		}
		if ctx.Err() == nil {
			m.setTrouble(about, err)
		}
		if !sleep(ctx, wait) {
			return
		}
	}
}

func (m *Member) setTrouble(activity string, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err == nil {
		delete(m.troubles, activity)
		return
	}
	if !slices.Contains(slices.Collect(maps.Values(m.troubles)), err.Error()) {
		m.log.Warn("trouble with the fleet; trying again", "while", activity, "error", err)
	}
	m.troubles[activity] = err.Error()
}

func (m *Member) follow(ctx context.Context, s *server) error {
	if err := m.mirror.update(ctx, s); err != nil {
		return err
	}
	m.followed.Store(s)
	if !m.hasEnded.Swap(false) && time.Since(m.reconciled) < tendInterval {
		return nil
	}
	m.reconciled = time.Now()
	return m.reconcile(ctx, s)
}

// copyTakes first deletes the copies that are old, or whose room the rack's own recording may soon need.
func (m *Member) copyTakes(ctx context.Context, s *server) error {
	limits := m.config.Storage
	err := m.store.DropCopies(ctx, func(fetched time.Time) bool {
		free, err := m.store.FreeBytes()
		return limits.TakesMaxAge > 0 && time.Since(fetched) > limits.TakesMaxAge ||
			err == nil && free < int64(limits.MinFree)+roomForRecordingBytes/2
	})
	if err != nil {
		return err
	}
	return m.copier().copyWanted(ctx, s, "")
}

func (m *Member) copier() copier {
	return copier{m.store, copyDraft, int64(m.config.Storage.MinFree) + roomForRecordingBytes}
}

// hear stops an attempt whose sweep has ended, or whose preset another rack has finished.
func (m *Member) hear(event records.Event) {
	hasEnded := event.Kind == records.EventState && event.State.Ended()
	if hasEnded {
		m.hasEnded.Store(true)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if work := m.rack.Work; work != nil && work.Sweep == event.Sweep &&
		(hasEnded || event.Kind == records.EventResult && event.Preset == work.Preset) {
		m.abandon()
	}
}

// announce answers to the rack's name on each new connection, and keeps it on the roster.
func (m *Member) announce(ctx context.Context, s *server) error {
	if m.joined.Load() == s && time.Since(m.announced) < announceInterval {
		return nil
	}
	own := m.status()
	if other, err := ask[records.Rack](ctx, s, m.name, askStatus, struct{}{}, answerTimeout); err == nil &&
		!other.Started.Equal(own.Started) {
		return fmt.Errorf("another rack is already called %s: give this one its own name with --name or fleet.name", m.name)
	}
	if m.joined.Load() != s {
		if _, err := s.conn.Subscribe(rackSubject(m.name, "*"), func(question *nats.Msg) {
			m.answering.Go(func() { m.answer(s.connected, question) })
		}); err != nil {
			return err
		}
		m.joined.Store(s)
		m.announced = time.Time{}
	}
	data, err := encode(own)
	if err == nil {
		_, err = s.racks.Put(ctx, m.name, data)
	}
	if err != nil {
		return err
	}
	if m.announced.IsZero() {
		m.log.Info("joined the fleet", "url", m.link.servers, "name", m.name)
	}
	m.announced = time.Now()
	return nil
}

func (m *Member) answer(ctx context.Context, question *nats.Msg) {
	var answer []byte
	if question.Subject == rackSubject(m.name, askStatus) {
		answer, _ = encode(m.status())
	} else if job, err := decode[string](question.Data); err != nil {
		answer, _ = encode(offerReply{Refusal: err.Error()})
	} else {
		answer, _ = encode(m.consider(ctx, job))
	}
	_ = question.Respond(answer) // whoever misses the answer counts the rack out
}

// status is the rack as it stands.
func (m *Member) status() records.Rack {
	ownWork, ownPause := m.queue.Events.Latest()
	free, _ := m.store.FreeBytes() // 0 is as good a warning as any
	m.mu.Lock()
	defer m.mu.Unlock()
	rack := m.rack
	switch rack.FreeBytes = free; {
	case rack.Message != "":
		rack.State = records.RackFaulty
	case rack.Work != nil:
		rack.State = records.RackRecording
	case ownPause != "":
		rack.State, rack.Message = records.RackFaulty, ownPause
	case ownWork != nil:
		rack.State = records.RackBusy
	default:
		rack.State = records.RackIdle
	}
	return rack
}

// update changes what the rack says of itself. Pointers in it are replaced, never written through.
func (m *Member) update(change func(*records.Rack)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.rack)
}
