package daemon

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/fleet"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// addFleet joins the fleet that [fleet] names, if it names one.
func addFleet(s *service) (err error) {
	var member *fleet.Member
	if s.config.Fleet.URL != "" {
		if member, err = fleet.NewMember(s.config, s.store, s.queue, s.log); err != nil {
			return s.config.Blame(err)
		}
		s.workers = append(s.workers, member.Run)
	}
	s.routes = append(s.routes, member.Routes()...)
	return nil
}

type (
	// Rack is what a member of a fleet says of itself.
	Rack = records.Rack
	// Fit is the racks that can do a job, and why the others cannot.
	Fit = records.Fit
)

// RackOffline is the state of a [Rack] that does not answer.
const RackOffline = records.RackOffline

// Fleet talks to the racks that share a NATS server. The sweeps that it is asked about are copied
// into its data folder, where reports find them. An error is a [FaultError] where the server or the
// racks could not be reached, and otherwise a mistake in the request.
type Fleet struct {
	client *fleet.Client
	store  *store.Store
}

// FleetOptions are the settings of [OpenFleet] that are not in the [fleet] table.
type FleetOptions struct {
	DataDir string
	// Log is slog's default if nil.
	Log *slog.Logger
}

// OpenFleet opens the data folder. It connects when it is first used. Close it when done.
func OpenFleet(ctx context.Context, settings configs.Fleet, options FleetOptions) (*Fleet, error) {
	if settings.URL == "" {
		return nil, errors.New("no fleet is named: give its server with --fleet nats://HOST:4222")
	}
	data, err := store.Open(ctx, options.DataDir)
	if err != nil {
		return nil, err
	}
	client, err := fleet.NewClient(settings, data, cmp.Or(options.Log, slog.Default()))
	if err != nil {
		return nil, errors.Join(err, data.Close())
	}
	return &Fleet{client, data}, nil
}

// Close ends the connection, and closes the data folder.
func (f *Fleet) Close() error {
	f.client.Close()
	return f.store.Close()
}

// Submit queues a job for the named racks, or with none for every rack that fits, now or later. It
// is refused if none fits now, or if those that do are not alike.
func (f *Fleet) Submit(ctx context.Context, job configs.Job, racks ...string) (Sweep, Fit, error) {
	queued, fit, err := f.client.Submit(ctx, job, racks)
	return queued, fit.Fit, fleetError(err)
}

// Sweep fetches a sweep with its results, and once it has ended the takes of its failures, unless the settings say not to.
func (f *Fleet) Sweep(ctx context.Context, id string) (Sweep, error) {
	found, err := f.client.Sweep(ctx, id)
	return found, fleetError(err)
}

// Wait follows a sweep to its end, then is as [Fleet.Sweep]. It outlasts a restart of the server,
// of which onEvent hears as a fault.
func (f *Fleet) Wait(ctx context.Context, id string, onEvent func(Event)) (Sweep, error) {
	ended, err := f.client.Wait(ctx, id, onEvent)
	return ended, fleetError(err)
}

// Cancel ends a queued or running sweep.
func (f *Fleet) Cancel(ctx context.Context, id string) (Sweep, error) {
	cancelled, err := f.client.Cancel(ctx, id)
	return cancelled, fleetError(err)
}

// Overview fetches the racks, and up to limit sweeps, newest first.
func (f *Fleet) Overview(ctx context.Context, limit int) ([]Rack, []Summary, error) {
	racks, sweeps, err := f.client.Overview(ctx, limit)
	return racks, sweeps, fleetError(err)
}

// PublishBaseline uploads NAME or NAME@CHECKSUM from the data folder, and makes it what the name means to the fleet.
func (f *Fleet) PublishBaseline(ctx context.Context, name string) (Baseline, error) {
	published, err := f.client.PublishBaseline(ctx, name)
	return published, fleetError(err)
}

// FetchBaseline is [ImportBaseline] for what the fleet has as NAME or NAME@CHECKSUM.
func (f *Fleet) FetchBaseline(ctx context.Context, name string, replace bool) (Baseline, error) {
	fetched, err := f.client.FetchBaseline(ctx, name, replace)
	return fetched, fleetError(err)
}

// Sync copies all of the fleet's sweeps and line records into the data folder, and sends the folder's own line records.
func (f *Fleet) Sync(ctx context.Context) error { return fleetError(f.client.Sync(ctx)) }

// ShareLineRecords sends the data folder's line records and fetches other stations', whenever the
// server can be reached, until ctx ends. It then tries once more for up to two seconds, and its
// error says that records may be left for next time.
func (f *Fleet) ShareLineRecords(ctx context.Context) error {
	return fleetError(f.client.ShareLineRecords(ctx))
}

func fleetError(err error) error {
	if err == nil || errors.As(err, new(fleet.RefusedError)) {
		return err
	}
	return FaultError{err}
}
