package fleet

import (
	"context"
	"errors"
	"log/slog"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/daemon/internal/store"
)

// follower reads a stream's entries in order, and keeps its place in the store. It asks for each by
// its number, and so leaves nothing on the server. An entry may come twice, as after a crash.
type follower struct {
	store *store.Store
	log   *slog.Logger
	// subjects selects the entries, and names the position.
	subjects string
	// apply's error stops the reading at that entry, unless it wraps errMalformed.
	apply func(context.Context, *jetstream.RawStreamMsg) error
	// onRewind, if set, is called when the server turns out to have lost entries.
	onRewind func(context.Context) error

	at store.Position
	// checked is the connection on which the position has been found in the stream.
	checked *server
	// isHistory says that the entries at hand were there before this store first looked.
	isHistory bool
}

// catchUp reads to the stream's end.
func (f *follower) catchUp(ctx context.Context, s *server, stream jetstream.Stream) (err error) {
	if f.checked != s {
		if err := f.findPlace(ctx, stream); err != nil {
			return err
		}
		f.checked = s
	}
	start := f.at
	defer func() {
		if f.at != start {
			err = errors.Join(err, f.store.SetPosition(context.WithoutCancel(ctx), f.subjects, f.at))
		}
	}()
	for {
		entry, err := stream.GetMsg(ctx, f.at.Sequence+1, jetstream.WithGetMsgSubject(f.subjects))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			f.isHistory = false
			return nil
		} else if err != nil {
			return err
		}
		// An entry is dealt with whole, even if the connection goes meanwhile.
		if err := f.apply(context.WithoutCancel(ctx), entry); errors.Is(err, errMalformed) {
			f.log.Warn("an entry from the fleet is ignored", "subject", entry.Subject, "error", err)
		} else if err != nil {
			return err
		}
		f.at = store.Position{Sequence: entry.Sequence, Stamp: entry.Time.UnixNano()}
	}
}

// findPlace starts over if the entry that was read last is gone. After a power cut, or on a new
// disk, the server gives the same numbers to other entries.
func (f *follower) findPlace(ctx context.Context, stream jetstream.Stream) (err error) {
	// Later on it keeps to its own place, though another process may have moved the stored one:
	// what apply remembers rests on its having seen every entry since.
	if f.checked == nil {
		f.at, err = f.store.Position(ctx, f.subjects)
		f.isHistory = f.at.Sequence == 0
	}
	if err != nil || f.at.Sequence == 0 {
		return err
	}
	entry, err := stream.GetMsg(ctx, f.at.Sequence)
	switch {
	case err == nil && entry.Time.UnixNano() == f.at.Stamp:
		return nil
	case err != nil && !errors.Is(err, jetstream.ErrMsgNotFound):
		return err
	}
	f.log.Warn("the NATS server has lost entries; reading again from the start", "subjects", f.subjects)
	if f.onRewind != nil {
		if err := f.onRewind(ctx); err != nil {
			return err
		}
	}
	f.at, f.isHistory = store.Position{}, true
	return f.store.SetPosition(ctx, f.subjects, f.at)
}
