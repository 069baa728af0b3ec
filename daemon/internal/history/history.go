// Package history reads across sweeps: what changed, how the port stands, and one preset's past.
// It follows each preset by itself, since a sweep may cover any few of them.
package history

import (
	"context"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

func portOf(sweep store.SweepHeader, unit string) records.Port {
	name, _, _ := strings.Cut(sweep.Baseline, "@")
	return records.Port{Unit: unit, Reference: sweep.Reference, Baseline: name, Virtual: sweep.Virtual}
}

func testsPort(sweep store.SweepHeader, p records.Port) bool {
	return slices.Contains(sweep.Test, p.Unit) && portOf(sweep, p.Unit) == p
}

func sourceOf(sweep store.SweepHeader) records.Source {
	return records.Source{Sweep: sweep.ID, SweepName: sweep.Name, Build: sweep.Build, Created: sweep.Created}
}

// outcome is how a preset fared in one sweep.
type outcome struct {
	sweep    *store.SweepHeader
	verdict  analysis.Verdict
	accepted bool
}

// visit calls back for each of a sweep's results on a unit.
func visit(
	ctx context.Context, data *store.Store, sweep *store.SweepHeader, unit string, each func(preset int, found outcome),
) error {
	tallies, err := data.Tallies(ctx, sweep.ID, unit)
	for _, tally := range tallies {
		for _, preset := range tally.Presets {
			each(preset, outcome{sweep, tally.Verdict, tally.Accepted})
		}
	}
	return err
}

// findingsOf reads the names and findings of presets, each from the sweep that its outcome is of.
func findingsOf(
	ctx context.Context, data *store.Store, unit string, outcomes map[int]outcome,
) (map[int]store.NamedFindings, error) {
	bySweep := map[string][]int{}
	for preset, found := range outcomes {
		bySweep[found.sweep.ID] = append(bySweep[found.sweep.ID], preset)
	}
	all := make(map[int]store.NamedFindings, len(outcomes))
	for id, presets := range bySweep {
		findingsByPreset, err := data.PresetFindings(ctx, id, unit, presets)
		if err != nil {
			return nil, err
		}
		for preset, named := range findingsByPreset {
			all[preset] = named
		}
	}
	return all, nil
}

func leadingMessage(findings []analysis.Finding) string {
	if len(findings) == 0 {
		return ""
	}
	return findings[0].Message
}

// before returns a sweep's heading and the sweeps before it, the latest first. A line's sweep has none.
func before(ctx context.Context, data *store.Store, id string) (store.SweepHeader, []store.SweepHeader, error) {
	timeline, err := data.Timeline(ctx)
	at := slices.IndexFunc(timeline, func(sweep store.SweepHeader) bool { return sweep.ID == id })
	if at < 0 {
		return store.SweepHeader{}, nil, err
	}
	slices.Reverse(timeline[:at])
	return timeline[at], timeline[:at], nil
}
