package fleet

import (
	"context"
	"errors"
	"slices"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// reconcile brings the work queue in line with the log. Every member does so, so that no one member is needed.
func (m *Member) reconcile(ctx context.Context, s *server) error {
	stocked, err := s.queuedSweeps(ctx)
	if err != nil {
		return err
	}
	for _, id := range stocked {
		if err := m.clearIfEnded(ctx, s, id); err != nil {
			return err
		}
	}
	pending, err := m.store.Pending(ctx, records.FromFleet)
	if err != nil {
		return err
	}
	for _, summary := range pending {
		if err := m.enqueueMissing(ctx, s, summary.ID); err != nil {
			return err
		}
	}
	return nil
}

// clearIfEnded also passes on a cancel that this daemon was given, however long the server was away.
func (m *Member) clearIfEnded(ctx context.Context, s *server, id string) error {
	summary, err := m.store.Summary(ctx, id)
	switch {
	case errors.Is(err, store.ErrNotFound) || err == nil && (summary.Origin != records.FromFleet || !summary.State.Ended()):
		return nil
	case err != nil:
		return err
	case summary.State == records.Cancelled:
		return s.cancel(ctx, id)
	}
	return s.removeItems(ctx, id)
}

func (s *server) cancel(ctx context.Context, id string) error {
	if _, err := writeOnce(ctx, s, logSubject(id, kindCancel), struct{}{}); err != nil {
		return err
	}
	return s.removeItems(ctx, id)
}

// enqueueMissing makes items for the presets that have neither one nor a result: after "all" has been
// listed, a submitter has died half-way, or the server has lost some.
func (m *Member) enqueueMissing(ctx context.Context, s *server, id string) error {
	if hasItems, err := s.hasItems(ctx, id); err != nil || hasItems {
		return err
	}
	// A result is written before its item goes, so now the log has all that were on their way.
	if err := m.mirror.update(ctx, s); err != nil {
		return err
	}
	if summary, err := m.store.Summary(ctx, id); err != nil || summary.State.Ended() {
		return err
	}
	ordered, err := storedOrder(ctx, m.store, id)
	if err != nil {
		return err
	}
	presets, done, err := progressOf(ctx, m.store, id)
	if err != nil {
		return err
	}
	missing := slices.DeleteFunc(slices.Clone(presets), func(preset int) bool { return done[preset] })
	if len(missing) == 0 && len(presets) > 0 {
		return nil
	}
	return s.enqueue(ctx, id, ordered.Lease, itemsFor(missing))
}
