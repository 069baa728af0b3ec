package fleet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	requestTimeout = 10 * time.Second
	takesKeptFor   = 30 * 24 * time.Hour
	racksKeptFor   = 7 * 24 * time.Hour
	// itemsUniqueFor keeps racks that make a lost item again, all at once, from making several.
	itemsUniqueFor = 10 * time.Second
)

// server is one connection, and what the fleet keeps on the server.
type server struct {
	conn *nats.Conn
	// connected ends with the connection.
	connected context.Context
	js        jetstream.JetStream

	log, work, line  jetstream.Stream
	racks            jetstream.KeyValue
	takes, baselines jetstream.ObjectStore
}

// openServer makes what is missing. What is there keeps its settings, which may be an administrator's.
func openServer(ctx, connected context.Context, conn *nats.Conn) (*server, error) {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(requestTimeout), jetstream.WithPublishAsyncTimeout(requestTimeout))
	if err != nil {
		return nil, err
	}
	if _, err := js.AccountInfo(ctx); errors.Is(err, jetstream.ErrJetStreamNotEnabled) ||
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
		return nil, refusef("it has no JetStream: start it with -js")
	} else if err != nil {
		return nil, err
	}
	s := &server{conn: conn, connected: connected, js: js}
	for stream, config := range map[*jetstream.Stream]jetstream.StreamConfig{
		&s.log:  {Name: "QUAALM_LOG", Subjects: []string{logPrefix + ">"}},
		&s.line: {Name: "QUAALM_LINE", Subjects: []string{linePrefix + ">"}},
		&s.work: {Name: "QUAALM_WORK", Subjects: []string{workPrefix + ">"}, Retention: jetstream.WorkQueuePolicy,
			Duplicates: itemsUniqueFor},
	} {
		if *stream, err = findOrMake(ctx, js.Stream, config.Name, js.CreateStream, config); err != nil {
			return nil, err
		}
	}
	for objects, config := range map[*jetstream.ObjectStore]jetstream.ObjectStoreConfig{
		&s.takes:     {Bucket: "quaalm_takes", TTL: takesKeptFor},
		&s.baselines: {Bucket: "quaalm_baselines"},
	} {
		if *objects, err = findOrMake(ctx, js.ObjectStore, config.Bucket, js.CreateObjectStore, config); err != nil {
			return nil, err
		}
	}
	racks := jetstream.KeyValueConfig{Bucket: "quaalm_racks", TTL: racksKeptFor}
	if s.racks, err = findOrMake(ctx, js.KeyValue, racks.Bucket, js.CreateKeyValue, racks); err != nil {
		return nil, err
	}
	return s, nil
}

func findOrMake[Thing, Config any](
	ctx context.Context, find func(context.Context, string) (Thing, error), name string,
	create func(context.Context, Config) (Thing, error), config Config,
) (Thing, error) {
	thing, err := find(ctx, name)
	if !isStreamGone(err) {
		return thing, err
	}
	if thing, err = create(ctx, config); err == nil {
		return thing, nil
	}
	// Another rack may have been making it at the same moment.
	if thing, err := find(ctx, name); err == nil {
		return thing, nil
	}
	return thing, fmt.Errorf("making %s: %w", name, err)
}

func isStreamGone(err error) bool {
	return errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrBucketNotFound) ||
		errors.Is(err, jetstream.ErrNoStreamResponse)
}

// write adds an entry to a stream, and returns once the server has stored it.
func write[Body any](ctx context.Context, s *server, subject string, body Body, options ...jetstream.PublishOpt) error {
	data, err := encode(body)
	if err == nil {
		_, err = s.js.Publish(ctx, subject, data, options...)
	}
	return s.explainSize(err)
}

// writeOnce is write for a subject that takes one entry only. It says whether this one is it.
func writeOnce[Body any](ctx context.Context, s *server, subject string, body Body) (isFirst bool, err error) {
	err = write(ctx, s, subject, body, jetstream.WithExpectLastSequencePerSubject(0))
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && refusal.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence {
		return false, nil
	}
	return err == nil, err
}

// read returns the log's entry on a subject, or nil if there is none.
func read[Body any](ctx context.Context, s *server, subject string) (*Body, error) {
	entry, err := s.log.GetLastMsgForSubject(ctx, subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	body, err := decode[Body](entry.Data)
	return &body, err
}

func (s *server) explainSize(err error) error {
	if errors.Is(err, nats.ErrMaxPayload) {
		return refusef("a message is over the NATS server's limit of %d bytes: raise its max_payload, "+
			"or leave out the presets' names", s.conn.MaxPayload())
	}
	return err
}
