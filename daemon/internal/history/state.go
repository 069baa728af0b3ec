package history

import (
	"context"
	"maps"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

func tally(s *records.Standing, found outcome, count int) {
	switch {
	case found.accepted:
		s.Accepted += count
	case found.verdict == analysis.Equivalent:
		s.Equivalent += count
	case found.verdict == analysis.Different:
		s.Different += count
	default:
		s.Inconclusive += count
	}
}

// Ports lists the ports that have been swept, the most recent first.
func Ports(ctx context.Context, data *store.Store) ([]records.Port, error) {
	timeline, err := data.Timeline(ctx)
	ports := []records.Port{}
	for _, sweep := range slices.Backward(timeline) {
		for _, unit := range sweep.Test {
			if port := portOf(sweep, unit); !slices.Contains(ports, port) {
				ports = append(ports, port)
			}
		}
	}
	return ports, err
}

// StateOf replays a port's sweeps.
func StateOf(ctx context.Context, data *store.Store, port records.Port) (records.PortState, error) {
	timeline, err := data.Timeline(ctx)
	if err != nil {
		return records.PortState{}, err
	}
	state := records.PortState{Port: port, Trend: []records.PortStep{}, Presets: []records.LatestResult{}}
	latest, lastStep := map[int]outcome{}, map[int]int{}
	for i, sweep := range timeline {
		if !testsPort(sweep, port) {
			continue
		}
		step, at := records.PortStep{}, len(state.Trend)
		if at > 0 && sweep.Build != "" && state.Trend[at-1].Build == sweep.Build {
			at--
			step = state.Trend[at]
		}
		results := 0
		err := visit(ctx, data, &timeline[i], port.Unit, func(preset int, now outcome) {
			then, known := latest[preset]
			if known {
				tally(&state.Standing, then, -1)
			}
			if !known || lastStep[preset] != at {
				step.Tested++
			}
			tally(&state.Standing, now, 1)
			latest[preset], lastStep[preset], results = now, at, results+1
		})
		if err != nil {
			return records.PortState{}, err
		}
		if results > 0 {
			step.Source, step.Sweeps, step.Standing = sourceOf(sweep), step.Sweeps+1, state.Standing
			state.Trend = append(state.Trend[:at], step)
		}
	}
	findingsByPreset, err := findingsOf(ctx, data, port.Unit, latest)
	for _, preset := range slices.Sorted(maps.Keys(latest)) {
		found, named := latest[preset], findingsByPreset[preset]
		state.Presets = append(state.Presets, records.LatestResult{
			Preset: preset, PresetName: named.PresetName, Verdict: found.verdict, Accepted: found.accepted,
			Finding: leadingMessage(named.Findings), Source: sourceOf(*found.sweep),
		})
	}
	return state, err
}

// OfPreset lists a preset's results on every port, the latest first.
func OfPreset(ctx context.Context, data *store.Store, preset int) ([]records.PresetEntry, error) {
	timeline, err := data.Timeline(ctx)
	if err != nil {
		return nil, err
	}
	entries := []records.PresetEntry{}
	for _, sweep := range slices.Backward(timeline) {
		results, err := data.PresetResults(ctx, sweep.ID, preset)
		if err != nil {
			return nil, err
		}
		for _, result := range results {
			judgments, err := data.Judgments(ctx, sweep.ID)
			if err != nil {
				return nil, err
			}
			entries = append(entries, records.PresetEntry{
				Source: sourceOf(sweep), Port: portOf(sweep, result.Unit), Preset: preset, PresetName: result.PresetName,
				Verdict: result.Verdict, Accepted: result.Accepted, Findings: result.Findings,
				Recorded: result.Recorded, Rejudges: sweep.Rejudges,
				Judgments: slices.DeleteFunc(judgments, func(j records.Judgment) bool {
					return j.Preset != preset || j.Unit != result.Unit
				}),
			})
		}
	}
	return entries, nil
}
