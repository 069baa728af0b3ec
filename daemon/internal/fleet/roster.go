package fleet

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// answerTimeout is how long a rack has to show that it is there. One whose connection has closed is missed at once.
const answerTimeout = 3 * time.Second

// What a rack can be asked.
const (
	askStatus = "status"
	askOffer  = "offer"
)

// RackState is what a rack is doing.
type RackState string

// The states of a rack.
const (
	Idle RackState = "idle"
	// Recording is work for the fleet, and Busy work of the rack's own.
	Recording RackState = "recording"
	Busy      RackState = "busy"
	// Faulty is a rack whose last attempt failed.
	Faulty RackState = "fault"
	// Offline is a rack that has announced itself, and does not answer now.
	Offline RackState = "offline"
)

// Rack is what a member of the fleet says of itself.
type Rack struct {
	Name  string    `json:"name"`
	State RackState `json:"state"`
	// Message is the fault, while the state is that.
	Message   string     `json:"message,omitempty"`
	Version   string     `json:"version"`
	Virtual   bool       `json:"virtual"`
	TakesWork bool       `json:"takes_work"`
	Units     []api.Unit `json:"units"`
	FreeBytes int64      `json:"free_bytes"`
	// Work is nil unless it holds an item.
	Work *Work `json:"work"`
	// Faults counts the failed attempts since its daemon started.
	Faults    int          `json:"faults"`
	LastFault *store.Fault `json:"last_fault"`
	// Started is when its daemon started, which also tells apart two that claim one name.
	Started  time.Time `json:"started"`
	LastSeen time.Time `json:"last_seen"`
}

// Work is the preset that a rack is recording. Take counts from 1, and is 0 while the rack gets ready.
type Work struct {
	Sweep  string `json:"sweep"`
	Preset int    `json:"preset"`
	Take   int    `json:"take"`
	Takes  int    `json:"takes"`
}

func rackSubject(name, question string) string { return rackPrefix + name + "." + question }

// ask puts a question to one rack.
func ask[Answer, Question any](ctx context.Context, s *server, name, about string, question Question, limit time.Duration) (answer Answer, err error) {
	data, err := encode(question)
	if err != nil {
		return answer, err
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	reply, err := s.conn.RequestWithContext(ctx, rackSubject(name, about), data)
	if err != nil {
		return answer, s.explainSize(err)
	}
	return decode[Answer](reply.Data)
}

// roster lists the racks by name. Each is asked how it is, so that no two clocks need agree.
func (s *server) roster(ctx context.Context) ([]Rack, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	names, err := s.racks.Keys(ctx)
	if err != nil && !errors.Is(err, jetstream.ErrNoKeysFound) {
		return nil, err
	}
	slices.Sort(names)
	racks := make([]Rack, len(names))
	var asking sync.WaitGroup
	for i, name := range names {
		asking.Go(func() { racks[i] = s.findRack(ctx, name) })
	}
	asking.Wait()
	return racks, ctx.Err()
}

func (s *server) findRack(ctx context.Context, name string) Rack {
	rack, err := ask[Rack](ctx, s, name, askStatus, struct{}{}, answerTimeout)
	if rack.LastSeen = store.Now(); err != nil {
		if entry, err := s.racks.Get(ctx, name); err == nil {
			rack, _ = decode[Rack](entry.Value()) // its name is enough to list it
			rack.LastSeen = entry.Created().UTC()
		}
		rack.State, rack.Message, rack.Work = Offline, "", nil
	}
	if rack.Name = name; rack.Units == nil {
		rack.Units = []api.Unit{}
	}
	return rack
}
