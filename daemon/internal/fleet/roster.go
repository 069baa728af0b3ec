package fleet

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// answerTimeout is how long a rack has to show that it is there. One whose connection has closed is missed at once.
const answerTimeout = 3 * time.Second

// What a rack can be asked.
const (
	askStatus = "status"
	askOffer  = "offer"
)

func rackSubject(name, question string) string { return rackPrefix + name + "." + question }

// ask puts a question to one rack.
func ask[Answer, Question any](ctx context.Context, s *server, name, about string, question Question,
	limit time.Duration) (answer Answer, err error) {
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
func (s *server) roster(ctx context.Context) ([]records.Rack, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	names, err := s.racks.Keys(ctx)
	if err != nil && !errors.Is(err, jetstream.ErrNoKeysFound) {
		return nil, err
	}
	slices.Sort(names)
	racks := make([]records.Rack, len(names))
	var asking sync.WaitGroup
	for i, name := range names {
		asking.Go(func() { racks[i] = s.findRack(ctx, name) })
	}
	asking.Wait()
	return racks, ctx.Err()
}

func (s *server) findRack(ctx context.Context, name string) records.Rack {
	rack, err := ask[records.Rack](ctx, s, name, askStatus, struct{}{}, answerTimeout)
	if rack.LastSeen = store.Now(); err != nil {
		if entry, err := s.racks.Get(ctx, name); err == nil {
			rack, _ = decode[records.Rack](entry.Value()) // its name is enough to list it
			rack.LastSeen = entry.Created().UTC()
		}
		rack.State, rack.Message, rack.Work = records.RackOffline, "", nil
	}
	if rack.Name = name; rack.Units == nil {
		rack.Units = []records.Unit{}
	}
	return rack
}
