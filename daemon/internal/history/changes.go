package history

import (
	"context"
	"maps"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// ChangesSince compares each of a sweep's results with that preset's latest earlier one on the same
// units. The changes are nil if no preset has one. With the ID of a sweep for since, it compares with that sweep alone.
func ChangesSince(ctx context.Context, data *store.Store, sweep records.Sweep, since string) (*records.Changes, error) {
	own, earlier, err := before(ctx, data, sweep.ID)
	if since != "" && err == nil {
		var other records.Summary
		other, err = data.Summary(ctx, since)
		earlier = []store.SweepHeader{{ID: other.ID, Name: other.Name, Build: other.Build,
			Test: other.Test, Created: other.Created}}
	}
	if err != nil {
		return nil, err
	}
	changes := &records.Changes{
		NewlyDifferent: []records.Change{}, Worse: []records.Change{}, Mended: []records.Change{},
		Other: []records.Change{}, FirstFailures: []records.Change{},
	}
	used := map[string]bool{}
	for _, unit := range sweep.Test {
		results := slices.DeleteFunc(slices.Clone(sweep.Results), func(result records.Result) bool {
			return result.Unit != unit
		})
		candidates, unitThen := earlier, unit
		if since == "" {
			candidates = slices.DeleteFunc(slices.Clone(earlier), func(other store.SweepHeader) bool {
				return !testsPort(other, portOf(own, unit))
			})
		} else if len(sweep.Test) == 1 && len(earlier[0].Test) == 1 {
			// Two sweeps of one test unit each are compared even if the unit's name has changed.
			unitThen = earlier[0].Test[0]
		}
		then, err := latestOutcomes(ctx, data, candidates, unitThen, results)
		if err != nil {
			return nil, err
		}
		failed := maps.Clone(then)
		maps.DeleteFunc(failed, func(_ int, found outcome) bool { return found.verdict == analysis.Equivalent })
		findingsByPreset, err := findingsOf(ctx, data, unitThen, failed)
		if err != nil {
			return nil, err
		}
		for _, now := range results {
			if found, has := then[now.Preset]; has {
				used[found.sweep.ID] = true
				addChange(changes, now, found, findingsByPreset[now.Preset])
			} else if now.Verdict != analysis.Equivalent {
				changes.FirstFailures = append(changes.FirstFailures, changeOf(now))
			}
		}
	}
	latest := slices.IndexFunc(earlier, func(other store.SweepHeader) bool { return used[other.ID] || other.ID == since })
	if latest < 0 {
		return nil, nil
	}
	changes.Sweeps = len(used)
	changes.Since, err = data.Summary(ctx, earlier[latest].ID)
	return changes, err
}

// latestOutcomes looks back through sweeps, the latest first, until each result's preset has been found.
func latestOutcomes(
	ctx context.Context, data *store.Store, sweeps []store.SweepHeader, unit string, results []records.Result,
) (map[int]outcome, error) {
	missing, found := map[int]bool{}, map[int]outcome{}
	for _, result := range results {
		missing[result.Preset] = true
	}
	for i := 0; i < len(sweeps) && len(missing) > 0; i++ {
		err := visit(ctx, data, &sweeps[i], unit, func(preset int, then outcome) {
			if missing[preset] {
				found[preset] = then
				delete(missing, preset)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

func changeOf(now records.Result) records.Change {
	return records.Change{
		Preset: now.Preset, PresetName: now.PresetName, Unit: now.Unit, Now: now.Verdict,
		Finding: now.LeadingMessage(), Accepted: now.Accepted != nil,
	}
}

// addChange compares a result with the earlier one, and lists it if it is news.
func addChange(c *records.Changes, now records.Result, then outcome, named store.NamedFindings) {
	c.Compared++
	findingsThen := slices.Concat(named.Findings, named.FurtherFindings)
	change := changeOf(now)
	change.Before, change.Since = &then.verdict, new(sourceOf(*then.sweep))
	if now.Verdict == analysis.Equivalent {
		change.Finding = leadingMessage(findingsThen)
	}
	switch {
	case now.Verdict == analysis.Different && then.verdict == analysis.Different:
		if at := slices.IndexFunc(now.Findings,
			func(f analysis.Finding) bool { return isNews(f, now, findingsThen) }); at >= 0 {
			change.Finding = now.Findings[at].Message
			c.Worse = append(c.Worse, change)
		}
	case now.Verdict == then.verdict:
	case now.Verdict == analysis.Different:
		c.NewlyDifferent = append(c.NewlyDifferent, change)
	case now.Verdict == analysis.Equivalent && then.verdict == analysis.Different:
		c.Mended = append(c.Mended, change)
	default:
		c.Other = append(c.Other, change)
	}
}

// isNews reports whether a finding is new or has grown. It ignores a side effect near its tolerance, which may
// be found in one sweep and not in the next.
func isNews(finding analysis.Finding, result records.Result, earlier []analysis.Finding) bool {
	isPlain := finding.Check == result.Findings[0].Check || finding.Tolerances >= review.PlainTolerances
	return isPlain && review.IsNew(finding, earlier)
}
