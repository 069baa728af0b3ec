package fleet

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

const (
	lineInterval = time.Second
	lineBatch    = 100
	// sentPosition names the last of the store's own records that the server has.
	sentPosition = "line records sent"
)

// lineExchange sends a store's line records to the server, and stores those of other stations.
// The store is the outbox, so a station never waits for the server, and loses nothing without it.
type lineExchange struct{ follower }

func newLineExchange(data *store.Store, log *slog.Logger) *lineExchange {
	e := &lineExchange{follower{store: data, log: log, subjects: linePrefix + "*"}}
	e.apply = e.receive
	// What the server has lost may be this station's. It refuses those that it still has.
	e.onRewind = func(ctx context.Context) error { return data.SetPosition(ctx, sentPosition, store.Position{}) }
	return e
}

func (e *lineExchange) exchange(ctx context.Context, s *server) error {
	if err := e.catchUp(ctx, s, s.line); err != nil {
		return err
	}
	sent, err := e.store.Position(ctx, sentPosition)
	for err == nil {
		var records []store.NumberedLineRecord
		if records, err = e.store.LineRecordsAfter(ctx, int64(sent.Sequence), lineBatch); err != nil || len(records) == 0 {
			return err
		}
		for _, record := range records {
			// An ID holds a station's name, which may be any text.
			subject := fmt.Sprintf("%s%.16x", linePrefix, sha256.Sum256([]byte(record.ID)))
			if _, err := writeOnce(ctx, s, subject, record.LineRecord); err != nil {
				return fmt.Errorf("sending line record %s: %w", record.ID, err)
			}
			sent.Sequence = uint64(record.Seq)
		}
		// The place is kept only once the batch has been read back, so that a loss of it would show.
		if err = e.catchUp(ctx, s, s.line); err == nil {
			err = e.store.SetPosition(ctx, sentPosition, sent)
		}
	}
	return err
}

func (e *lineExchange) receive(ctx context.Context, entry *jetstream.RawStreamMsg) error {
	record, err := decode[records.LineRecord](entry.Data)
	if err != nil {
		return err
	}
	if record.ID == "" || !slices.Contains([]records.LineOutcome{records.LinePass, records.LineFail,
		records.LineNoVerdict}, record.Outcome) {
		return fmt.Errorf("%w: it has no ID or no known outcome", errMalformed)
	}
	_, err = e.store.AddForeignLineRecord(ctx, record)
	return err
}

// Sync copies all of the fleet's sweeps and line records into the store, and sends the store's own records.
func (c *Client) Sync(ctx context.Context) error {
	return c.link.use(ctx, func(ctx context.Context, s *server) error {
		if err := newLineExchange(c.store, c.log).exchange(ctx, s); err != nil {
			return err
		}
		return c.mirror("*", nil).update(ctx, s)
	})
}

// ShareLineRecords exchanges line records until ctx ends, and then once more, briefly. Its error
// says that records may be left for next time.
func (c *Client) ShareLineRecords(ctx context.Context) error {
	line := newLineExchange(c.store, c.log)
	for ctx.Err() == nil {
		_ = c.link.use(ctx, line.exchange) // the last attempt tells
		sleep(ctx, lineInterval)
	}
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	return c.link.use(last, line.exchange)
}
