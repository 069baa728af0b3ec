package fleet

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// pullWait is how long a pull waits for an item to come free.
	pullWait = 200 * time.Millisecond
	// enqueueBatch is how many items are sent before their acknowledgements are waited for.
	enqueueBatch = 1000
	// An item that has failed on this many deliveries waits a lease before the next, so that the rest go ahead.
	promptDeliveries = 5
)

// itemsFor is the work on some presets, or with none the listing of "all".
func itemsFor(presets []int) []item {
	items := make([]item, max(len(presets), 1))
	for i := range presets {
		items[i].Preset = &presets[i]
	}
	return items
}

// enqueue offers items of a sweep to the racks, which all pull from its one consumer.
func (s *server) enqueue(ctx context.Context, id string, lease time.Duration, items []item) error {
	_, err := s.work.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: id, FilterSubject: workPrefix + id, AckPolicy: jetstream.AckExplicitPolicy,
		AckWait: max(lease, time.Second), MaxDeliver: -1, MaxAckPending: -1,
	})
	for len(items) > 0 && err == nil {
		batch := items[:min(len(items), enqueueBatch)]
		items, err = items[len(batch):], s.stockAtOnce(ctx, id, batch)
	}
	return err
}

func (s *server) stockAtOnce(ctx context.Context, id string, items []item) error {
	sent := make([]jetstream.PubAckFuture, len(items))
	for i, next := range items {
		data, err := encode(next)
		if err == nil {
			sent[i], err = s.js.PublishAsync(workPrefix+id, data, jetstream.WithMsgID(next.subjectOf(id)))
		}
		if err != nil {
			return err
		}
	}
	for _, answer := range sent {
		select {
		case <-answer.Ok():
		case err := <-answer.Err():
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// hasItems says whether a sweep has items that a rack holds or could pull.
func (s *server) hasItems(ctx context.Context, id string) (bool, error) {
	consumer, err := s.work.Consumer(ctx, id)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return consumer.CachedInfo().NumPending > 0 || consumer.CachedInfo().NumAckPending > 0, nil
}

// queuedSweeps lists the sweeps that have a consumer.
func (s *server) queuedSweeps(ctx context.Context) (ids []string, err error) {
	names := s.work.ConsumerNames(ctx)
	for name := range names.Name() {
		ids = append(ids, name)
	}
	return ids, names.Err()
}

// removeItems removes an ended sweep's items.
func (s *server) removeItems(ctx context.Context, id string) error {
	if err := s.work.Purge(ctx, jetstream.WithPurgeSubject(workPrefix+id)); err != nil {
		return err
	}
	if err := s.work.DeleteConsumer(ctx, id); !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return err
	}
	return nil
}

// held is an item that this rack has pulled.
type held struct {
	item
	// replyTo is where the server hears of the item. It outlasts a connection, and a restart of the server.
	replyTo    string
	deliveries uint64
	lease      time.Duration
}

// pull returns a sweep's next item, or nil if none is free.
func (s *server) pull(ctx context.Context, id string) (*held, error) {
	consumer, err := s.work.Consumer(ctx, id)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	batch, err := consumer.Fetch(1, jetstream.FetchMaxWait(pullWait))
	if err != nil {
		return nil, err
	}
	message := <-batch.Messages()
	if message == nil {
		// Nor is the end of the sweep, and so of its consumer, an error.
		return nil, nil
	}
	about, err := message.Metadata()
	if err != nil {
		return nil, err
	}
	pulled := &held{replyTo: message.Reply(), deliveries: about.NumDelivered, lease: consumer.CachedInfo().Config.AckWait}
	if pulled.item, err = decode[item](message.Data()); errors.Is(err, errMalformed) {
		return nil, message.Term()
	}
	return pulled, err
}

// The client's own methods for these answers are bound to the connection that the item came on.
// An answer that is lost costs only a redelivery.

func (s *server) renew(h *held) error { return s.conn.Publish(h.replyTo, []byte("+WPI")) }

func (s *server) acknowledge(h *held) error { return s.answer(h, "+ACK") }

func (s *server) handBack(h *held) error {
	if h.deliveries < promptDeliveries {
		return s.answer(h, "-NAK")
	}
	return s.answer(h, `-NAK {"delay": `+strconv.FormatInt(h.lease.Nanoseconds(), 10)+"}")
}

func (s *server) answer(h *held, answer string) error {
	if err := s.conn.Publish(h.replyTo, []byte(answer)); err != nil {
		return err
	}
	return s.conn.FlushTimeout(time.Second)
}
