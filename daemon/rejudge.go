package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// RejudgeOptions say what [Rejudge] judges, and by what.
type RejudgeOptions struct {
	DataDir string
	// Sweep is the ID of the sweep whose takes are judged.
	Sweep string
	// Settings gives the [analysis] table, its overrides and the accepted differences. What was
	// played and recorded is the sweep's own, whatever the rest of Settings says.
	Settings configs.Job
	// OnEvent, if set, is told of each result.
	OnEvent func(Event)
}

// Rejudge judges a sweep's stored takes again, as a new sweep. A preset that has no takes carries
// its result over, unless that is a pass and the new settings are stricter: it is then inconclusive.
func Rejudge(ctx context.Context, options RejudgeOptions) (Sweep, error) {
	data, err := openExisting(ctx, options.DataDir)
	if err != nil {
		return Sweep{}, err
	}
	defer data.Close()
	work, err := prepareRejudging(ctx, data, options)
	if err != nil {
		return Sweep{}, err
	}
	id := store.NewID(time.Now())
	release, err := data.Claim(ctx, id, "sweep "+id)
	if err != nil {
		return Sweep{}, FaultError{err}
	}
	defer release()
	summary := work.Source.Summary
	summary.ID, summary.Origin, summary.Rejudges = id, records.FromRejudge, cmp.Or(summary.Rejudges, summary.ID)
	if _, err = data.Create(ctx, summary, store.Order{Job: work.Job.TOML()}); err == nil {
		_, err = data.SetState(ctx, id, Running, "")
	}
	if err != nil {
		return Sweep{}, FaultError{err}
	}
	runErr := work.Run(ctx, id)
	state, message := sweep.EndState(runErr)
	if source := work.Source; runErr == nil && source.Done < source.Presets {
		state, message = Interrupted, fmt.Sprintf("sweep %s had results for only %d of its presets", source.ID, source.Done)
	}
	always := context.WithoutCancel(ctx)
	if _, err := data.SetState(always, id, state, message); err != nil {
		return Sweep{}, FaultError{errors.Join(runErr, err)}
	}
	return data.Sweep(always, id)
}

func prepareRejudging(ctx context.Context, data *store.Store, options RejudgeOptions) (*sweep.Rejudging, error) {
	source, err := data.Sweep(ctx, options.Sweep)
	switch {
	case err != nil:
		return nil, withHistoryHint(data, err)
	case source.Origin == records.FromLine:
		return nil, fmt.Errorf("sweep %s is a line's test of one unit, which its limits judged too: test the unit again", source.ID)
	case !source.State.Ended():
		return nil, fmt.Errorf("sweep %s is still %s: wait for it, or cancel it", source.ID, source.State)
	}
	then, err := review.JobOf(ctx, data, source.ID)
	if err != nil {
		return nil, err
	}
	now, settings := then, options.Settings
	now.Analysis, now.Overrides = settings.Analysis, settings.Overrides
	now.Sweep.Accepted, now.Sweep.AcceptedFile = settings.Sweep.Accepted, settings.Sweep.AcceptedFile
	// A fleet's job has only the name of its stimulus file.
	if file := then.Stimulus.File; file != "" && !filepath.IsAbs(file) && filepath.Base(settings.Stimulus.File) == filepath.Base(file) {
		now.Stimulus.File = settings.Stimulus.File
	}
	if _, err := configs.ParseJob(now.TOML(), configs.Default().Job); err != nil {
		return nil, fmt.Errorf("these settings do not fit sweep %s: %w", source.ID, err)
	}
	work := &sweep.Rejudging{StoredTakes: &sweep.StoredTakes{Store: data, Sweep: source.Summary, Job: now},
		Source: source, Then: then, OnEvent: options.OnEvent}
	if work.OnEvent == nil {
		work.OnEvent = func(Event) {}
	}
	return work, cmp.Or(checkStimulusFile(ctx, data, source.ID, now.Stimulus.File), work.Check(ctx))
}

// checkStimulusFile refuses a file that is no longer the one that was played, where the sweep kept its digest.
func checkStimulusFile(ctx context.Context, data *store.Store, id, path string) error {
	order, err := data.Order(ctx, id)
	if err != nil || path == "" || !strings.Contains(order.Config, stimulusDigestKey) {
		return err
	}
	recording, err := os.ReadFile(path)
	if err != nil || !strings.Contains(order.Config, stimulusDigest(recording)) {
		return fmt.Errorf("sweep %s played %s, which has changed or gone since: put it back", id, path)
	}
	return nil
}
