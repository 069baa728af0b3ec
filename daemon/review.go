package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

type (
	// Cause is the failures of one sweep that share a finding.
	Cause = records.Cause
	// UnusedEntry is an accepted difference that no longer applies to some of its presets.
	UnusedEntry = records.UnusedEntry
	// AcceptReceipt says what [Accept] did.
	AcceptReceipt = records.AcceptReceipt
)

// Causes groups a sweep's failures by what they share, the most pressing first.
func Causes(sweep Sweep) []records.Cause {
	causes := []records.Cause{}
	for _, cause := range review.Causes(sweep.Results) {
		causes = append(causes, cause.Cause)
	}
	return causes
}

// UnusedEntries lists the accepted differences that a sweep's presets no longer have, or have outgrown.
func UnusedEntries(sweep Sweep, accepted []configs.Accepted) []UnusedEntry {
	return review.UnusedEntries(sweep.Results, accepted)
}

// AcceptOptions say what [Accept] signs off.
type AcceptOptions struct {
	DataDir, Sweep string
	// File is the file of accepted differences. It is made if need be.
	File    string
	By, Why string
	// Presets and Unit narrow the failures that are accepted, if they are set.
	Presets *configs.Presets
	Unit    string
}

// Accept adds a sweep's differences, at their present sizes, to a file of accepted differences.
func Accept(ctx context.Context, options AcceptOptions) (AcceptReceipt, error) {
	file, err := filepath.Abs(options.File)
	if err != nil {
		return AcceptReceipt{}, err
	}
	data, err := openExisting(ctx, options.DataDir)
	if err != nil {
		return AcceptReceipt{}, err
	}
	defer data.Close()
	receipt, err := review.Accept(ctx, data, options.Sweep, file,
		review.SignOff{By: options.By, Why: options.Why, Presets: options.Presets, Unit: options.Unit})
	return receipt, withHistoryHint(data, err)
}

// ReadSweep reads a sweep from a data folder. A daemon may be using the folder meanwhile.
func ReadSweep(ctx context.Context, dataDir, id string) (Sweep, error) {
	data, err := openExisting(ctx, dataDir)
	if err != nil {
		return Sweep{}, err
	}
	defer data.Close()
	found, err := data.Sweep(ctx, id)
	return found, withHistoryHint(data, err)
}

// OpenFailures lists the presets of a sweep whose failures are not accepted, and says about how long
// the rig would take over them. Unless accepted is nil, it first marks the sweep's results anew by it.
func OpenFailures(sweep *Sweep, accepted []configs.Accepted) (presets []int, rigTime time.Duration) {
	if accepted != nil {
		for i := range sweep.Results {
			review.Mark(&sweep.Results[i], accepted)
		}
		sweep.Recount()
	}
	presets = review.OpenPresets(sweep.Results)
	return presets, review.RigTime(*sweep, presets)
}

// openExisting opens a data folder to read from, which a slip in its name must not create.
func openExisting(ctx context.Context, dataDir string) (*store.Store, error) {
	if _, err := os.Stat(dataDir); os.IsNotExist(err) {
		return nil, fmt.Errorf("there is no sweep in %s: run 'quaalm sweep CONFIG' first, "+
			"or name another data folder with --data", dataDir)
	}
	return store.Open(ctx, dataDir)
}

func withHistoryHint(data *store.Store, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("%w in %s: 'quaalm history' lists the sweeps there", err, data.Dir())
	}
	return err
}
