package fleet

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

const (
	// Copies leave this much room, above storage.min_free, for a rack's own recording.
	roomForRecordingBytes = 1_000_000_000
	copyDraft             = "fleet-copy"
)

// copier fetches the takes of failures, and baselines, into a store's usual folders.
type copier struct {
	store *store.Store
	// draft is a name that no other process uses in the store.
	draft string
	// spareBytes is the room that it leaves on the disk.
	spareBytes int64
}

// copyWanted fetches the takes that one sweep lacks, or with "" for its ID all.
func (c copier) copyWanted(ctx context.Context, s *server, id string) error {
	wanted, err := c.store.WantedTakes(ctx, id)
	if err != nil {
		return err
	}
	for _, takes := range wanted {
		err := c.copyPreset(ctx, s, takes)
		if errors.Is(err, jetstream.ErrObjectNotFound) || errors.Is(err, jetstream.ErrDigestMismatch) || errors.Is(err, errIncomplete) {
			err = c.store.ForgoTakes(ctx, takes)
		}
		if err != nil {
			return fmt.Errorf("fetching the takes of preset %d in sweep %s: %w", takes.Preset, takes.Sweep, err)
		}
	}
	return nil
}

func (c copier) copyPreset(ctx context.Context, s *server, wanted store.SharedTakes) (err error) {
	var listed manifest
	if err := json.Unmarshal([]byte(wanted.Manifest), &listed); err != nil {
		return err
	}
	// The reference takes to listen to are the baseline's, where there is one.
	summary, err := c.store.Summary(ctx, wanted.Sweep)
	if err != nil {
		return err
	}
	if err := c.copyBaseline(ctx, s, summary.Baseline); err != nil {
		return err
	}
	if err := c.checkRoom(listed.Bytes); err != nil {
		return err
	}
	if err := c.store.DiscardDraft(c.draft); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, c.store.DiscardDraft(c.draft)) }()
	for folder, count := range listed.folders() {
		for number := 1; number <= count; number++ {
			err := s.download(ctx, s.takes, listed.objectName(wanted.Sweep, wanted.Preset, folder, number),
				transferTimeout, func(object io.Reader) error {
					return c.store.CopyTake(c.draft, wanted.Preset, folder, number, object)
				})
			if err != nil {
				return err
			}
		}
	}
	if listed.Probe != nil {
		for unit := range listed.Takes {
			if err := listed.Probe.Save(c.store.UnitDir(c.draft, wanted.Preset, unit)); err != nil {
				return err
			}
		}
	}
	return c.store.AdoptTakes(ctx, c.draft, wanted.Sweep, wanted.Preset, true)
}

func (c copier) checkRoom(bytes int64) error {
	free, err := c.store.FreeBytes()
	if err == nil && free-c.spareBytes < bytes {
		return fmt.Errorf("the disk of %s is nearly full: make room", c.store.Dir())
	}
	return err
}

// copyBaseline fetches a version that the store lacks, if the fleet has it. What the bare name
// means here, as to this rack's line, stays as it is.
func (c copier) copyBaseline(ctx context.Context, s *server, reference string) error {
	shelf := baseline.In(c.store.Dir())
	if _, err := shelf.Open(reference); reference == "" || !errors.Is(err, baseline.ErrNotFound) {
		return nil // whoever uses it reports any other trouble
	}
	object, err := s.findBaseline(ctx, reference)
	if err != nil || object == "" {
		return err
	}
	info, err := s.baselines.GetInfo(ctx, object)
	if err == nil {
		err = c.checkRoom(int64(info.Size))
	}
	if err == nil {
		_, err = s.fetchBaseline(ctx, shelf, object, baseline.Beside)
	}
	if err != nil {
		return fmt.Errorf("fetching baseline %s: %w", reference, err)
	}
	return nil
}
