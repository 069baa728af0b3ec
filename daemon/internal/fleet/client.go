package fleet

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/internal/queue"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// Client is a command's way to the fleet. It copies the sweeps that it is asked about into its store.
type Client struct {
	link     *link
	store    *store.Store
	log      *slog.Logger
	settings configs.Fleet
}

// NewClient touches no network. Close the client when done.
func NewClient(settings configs.Fleet, data *store.Store, log *slog.Logger) (*Client, error) {
	link, err := newLink(settings, "quaalm")
	return &Client{link: link, store: data, log: log, settings: settings}, err
}

// Close ends the connection.
func (c *Client) Close() { c.link.close() }

// Submit offers a job to the named racks, or with none to all, and queues it if any fits.
func (c *Client) Submit(ctx context.Context, job configs.Job, only []string) (queued records.Sweep, fit Fit, err error) {
	job = job.Sendable("")
	if _, err := parseJob(job.TOML()); err != nil {
		return queued, fit, RefusedError{err}
	}
	err = c.link.use(ctx, func(ctx context.Context, s *server) (err error) {
		if job.Sweep.Baseline != "" {
			if job.Sweep.Baseline, err = s.shareBaseline(ctx, baseline.In(c.store.Dir()), job.Sweep.Baseline); err != nil {
				return err
			}
		}
		if fit, err = s.findFit(ctx, job.TOML(), only); err != nil {
			return err
		}
		job.Sweep.Baseline = fit.baseline
		id, err := s.place(ctx, order{Job: job.TOML(), Terms: fit.terms, Racks: only, Lease: c.settings.Lease})
		if err != nil {
			return err
		}
		// The order stands from here on: racks make whatever items are missing.
		if err := s.enqueue(ctx, id, c.settings.Lease, itemsFor(job.Sweep.Presets.Numbers)); err != nil {
			c.log.Warn("the racks will queue the rest of the presets themselves", "sweep", id, "error", err)
		}
		if err := c.mirror(id, nil).update(ctx, s); err != nil {
			return fmt.Errorf("sweep %s is queued, but: %w", id, err)
		}
		queued, err = c.store.Sweep(ctx, id)
		return err
	})
	return queued, fit, err
}

// place writes an order to the log under a new ID.
func (s *server) place(ctx context.Context, ordered order) (id string, err error) {
	for isPlaced := false; !isPlaced && err == nil; {
		id = store.NewID(time.Now())
		isPlaced, err = writeOnce(ctx, s, logSubject(id, kindOrder), ordered)
	}
	return id, err
}

func (c *Client) mirror(id string, onEvent func(records.Event)) *mirror {
	if onEvent == nil {
		onEvent = func(records.Event) {}
	}
	return newMirror(c.store, c.log, id, onEvent)
}

// look brings the store's copy of a sweep up to date.
func (c *Client) look(ctx context.Context, s *server, id string, copied *mirror) (records.Summary, error) {
	if sweepID.MatchString(id) {
		if err := copied.update(ctx, s); err != nil {
			return records.Summary{}, err
		}
	}
	summary, err := c.store.Summary(ctx, id)
	if errors.Is(err, store.ErrNotFound) || err == nil && summary.Origin != records.FromFleet {
		return summary, refusef("sweep %.60q was %w in the fleet", id, store.ErrNotFound)
	}
	return summary, err
}

// Sweep returns a sweep with its results. If it has ended, the takes of its failures are fetched too.
func (c *Client) Sweep(ctx context.Context, id string) (records.Sweep, error) {
	err := c.link.use(ctx, func(ctx context.Context, s *server) error {
		if summary, err := c.look(ctx, s, id, c.mirror(id, nil)); err != nil || !summary.State.Ended() {
			return err
		}
		return c.copyTakes(ctx, s, id)
	})
	if err != nil {
		return records.Sweep{}, err
	}
	return c.store.Sweep(ctx, id)
}

// copyTakes fails only if it is stopped: the results stand without their takes.
func (c *Client) copyTakes(ctx context.Context, s *server, id string) error {
	if !c.settings.CopyTakes {
		return nil
	}
	own := copier{c.store, fmt.Sprintf("%s-%d", copyDraft, os.Getpid()), roomForRecordingBytes}
	if err := own.copyWanted(ctx, s, id); err != nil && ctx.Err() == nil {
		c.log.Warn("not all takes of failures are here to listen to", "error", err)
	}
	return ctx.Err()
}

// Overview returns the racks, and up to limit sweeps, newest first.
func (c *Client) Overview(ctx context.Context, limit int) (racks []records.Rack, sweeps []records.Summary, err error) {
	err = c.link.use(ctx, func(ctx context.Context, s *server) (err error) {
		if racks, err = s.roster(ctx); err != nil {
			return err
		}
		return c.mirror("*", nil).update(ctx, s)
	})
	if err == nil {
		sweeps, err = c.store.LatestOf(ctx, records.FromFleet, limit)
	}
	return racks, sweeps, err
}

// Cancel ends a queued or running sweep. Its results so far stay. Cancelling twice is no error.
func (c *Client) Cancel(ctx context.Context, id string) (records.Sweep, error) {
	err := c.link.use(ctx, func(ctx context.Context, s *server) error {
		summary, err := c.look(ctx, s, id, c.mirror(id, nil))
		if err != nil {
			return err
		}
		if summary.State == records.Finished {
			return refusef("%w: sweep %s has already ended (%s)", queue.ErrConflict, id, summary.State)
		}
		if err := s.cancel(ctx, id); err != nil {
			return err
		}
		return c.mirror(id, nil).update(ctx, s)
	})
	if err != nil {
		return records.Sweep{}, err
	}
	return c.store.Sweep(ctx, id)
}
