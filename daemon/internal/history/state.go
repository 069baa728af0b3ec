package history

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// State is how a port stands: the latest verdict of every preset that was ever tested.
type State struct {
	Port
	Standing Standing `json:"standing"`
	// Trend has the oldest build first.
	Trend   []Step   `json:"trend"`
	Presets []Latest `json:"presets"`
}

// Standing counts presets by their latest result. An accepted failure counts only as accepted.
type Standing struct {
	Different    int `json:"different"`
	Inconclusive int `json:"inconclusive"`
	Accepted     int `json:"accepted"`
	Equivalent   int `json:"equivalent"`
}

func (s *Standing) add(found outcome, count int) {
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

// Step is the sweeps of one build that followed one another. A sweep without a build is a step of its own.
type Step struct {
	// Source is the last of them.
	Source
	Sweeps int `json:"sweeps"`
	// Tested counts the presets that they covered. Standing counts every preset, by its latest result up to then.
	Tested   int      `json:"tested"`
	Standing Standing `json:"standing"`
}

// Latest is a preset's latest result.
type Latest struct {
	Preset     int              `json:"preset"`
	PresetName string           `json:"preset_name,omitempty"`
	Verdict    analysis.Verdict `json:"verdict"`
	Accepted   bool             `json:"accepted"`
	Finding    string           `json:"finding"`
	Source
}

// Ports lists the ports that have been swept, the most recent first.
func Ports(ctx context.Context, data *store.Store) ([]Port, error) {
	timeline, err := data.Timeline(ctx)
	ports := []Port{}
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
func StateOf(ctx context.Context, data *store.Store, port Port) (State, error) {
	timeline, err := data.Timeline(ctx)
	if err != nil {
		return State{}, err
	}
	state := State{Port: port, Trend: []Step{}, Presets: []Latest{}}
	latest, lastStep := map[int]outcome{}, map[int]int{}
	for i, sweep := range timeline {
		if !port.isTestedBy(sweep) {
			continue
		}
		step, at := Step{}, len(state.Trend)
		if at > 0 && sweep.Build != "" && state.Trend[at-1].Build == sweep.Build {
			at--
			step = state.Trend[at]
		}
		results := 0
		err := visit(ctx, data, &timeline[i], port.Unit, func(preset int, now outcome) {
			then, known := latest[preset]
			if known {
				state.Standing.add(then, -1)
			}
			if !known || lastStep[preset] != at {
				step.Tested++
			}
			state.Standing.add(now, 1)
			latest[preset], lastStep[preset], results = now, at, results+1
		})
		if err != nil {
			return State{}, err
		}
		if results > 0 {
			step.Source, step.Sweeps, step.Standing = sourceOf(sweep), step.Sweeps+1, state.Standing
			state.Trend = append(state.Trend[:at], step)
		}
	}
	gists, err := gistsOf(ctx, data, port.Unit, latest)
	for _, preset := range slices.Sorted(maps.Keys(latest)) {
		found, gist := latest[preset], gists[preset]
		state.Presets = append(state.Presets, Latest{preset, gist.PresetName, found.verdict, found.accepted, leadingMessage(gist.Findings), sourceOf(*found.sweep)})
	}
	return state, err
}

// Entry is one result in a preset's history.
type Entry struct {
	Source
	Port
	Preset     int                `json:"preset"`
	PresetName string             `json:"preset_name,omitempty"`
	Verdict    analysis.Verdict   `json:"verdict"`
	Accepted   *store.Acceptance  `json:"accepted,omitempty"`
	Findings   []analysis.Finding `json:"findings"`
	Judgments  []store.Judgment   `json:"judgments"`
	Recorded   time.Time          `json:"recorded"`
	// Rejudges is the sweep whose takes were judged again, if this one recorded none.
	Rejudges string `json:"rejudges,omitempty"`
}

// OfPreset lists a preset's results on every port, the latest first.
func OfPreset(ctx context.Context, data *store.Store, preset int) ([]Entry, error) {
	timeline, err := data.Timeline(ctx)
	if err != nil {
		return nil, err
	}
	entries := []Entry{}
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
			entries = append(entries, Entry{
				Source: sourceOf(sweep), Port: portOf(sweep, result.Unit), Preset: preset, PresetName: result.PresetName,
				Verdict: result.Verdict, Accepted: result.Accepted, Findings: result.Findings, Recorded: result.Recorded, Rejudges: sweep.Rejudges,
				Judgments: slices.DeleteFunc(judgments, func(j store.Judgment) bool { return j.Preset != preset || j.Unit != result.Unit }),
			})
		}
	}
	return entries, nil
}
