package daemon

import (
	"context"
	"os"

	"github.com/quaalm/quaalm/daemon/internal/history"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

type (
	// PortState is the latest verdict of every preset of one test unit against one reference, and its trend by build.
	PortState = records.PortState
	// PresetEntry is one result in a preset's history.
	PresetEntry = records.PresetEntry
	// Changes is how a sweep's results depart from each preset's latest earlier one.
	Changes = records.Changes
	// Change is one result among them.
	Change = records.Change
)

// History is what a data folder has on record.
type History struct {
	// Sweeps has the newest first, and Ports the most recently swept.
	Sweeps []Summary   `json:"sweeps"`
	Ports  []PortState `json:"ports"`
}

// ReadHistory reads up to limit of a data folder's sweeps, and the state of every port. A daemon may be using the folder meanwhile.
func ReadHistory(ctx context.Context, dataDir string, limit int) (History, error) {
	all := History{Sweeps: []Summary{}, Ports: []PortState{}}
	if _, err := os.Stat(dataDir); os.IsNotExist(err) {
		return all, nil
	}
	data, err := store.Open(ctx, dataDir)
	if err != nil {
		return all, err
	}
	defer data.Close()
	if all.Sweeps, err = data.List(ctx, "", limit); err != nil {
		return all, err
	}
	ports, err := history.Ports(ctx, data)
	for _, port := range ports {
		state, err := history.StateOf(ctx, data, port)
		if err != nil {
			return all, err
		}
		if len(state.Presets) > 0 {
			all.Ports = append(all.Ports, state)
		}
	}
	return all, err
}

// ReadPresetHistory reads one preset's results from a data folder, the latest first.
func ReadPresetHistory(ctx context.Context, dataDir string, preset int) ([]PresetEntry, error) {
	data, err := openExisting(ctx, dataDir)
	if err != nil {
		return nil, err
	}
	defer data.Close()
	return history.OfPreset(ctx, data, preset)
}

// ReadChanges compares each result of a sweep with its preset's latest earlier one in a data folder.
// The changes are nil if no preset has one.
func ReadChanges(ctx context.Context, dataDir string, sweep Sweep) (*Changes, error) {
	data, err := openExisting(ctx, dataDir)
	if err != nil {
		return nil, err
	}
	defer data.Close()
	return history.ChangesSince(ctx, data, sweep, "")
}
