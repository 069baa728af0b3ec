package report

import (
	"cmp"
	"context"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/table"
)

// writeCSV writes a row for each result. Each row names its sweep, so that files can be joined.
func writeCSV(_ context.Context, out io.Writer, r *Report) error {
	if why := r.Unfinished(); why != "" {
		r.warn("%s", why)
	}
	sheet, judgments := table.NewWriter(out), r.judgmentsByResult()
	sheet.Header("preset", "name", "unit", "verdict", "check", "finding", "other_findings", "warnings", "judgments",
		"takes", "sample_rate", "method", "vote_percent", "log_kl", "latency_ms", "blind_hasqi", "hasqi", "prequel",
		"reference", "rig", "virtual", "recorded", "sweep", "sweep_name", "sweep_state",
		"signal", "tolerance_key", "bounds", "near_tolerance", "probe_takes", "sustain_seconds", "rig_seconds", "build",
		"value", "reference_value", "value_unit", "times_tolerance", "tolerance", "overrides",
		"causes", "accepted_by", "accepted_why", "earlier_judgments", "carried_over", "model", "reference_model")
	causes, earlier := r.causesByResult(), r.earlierByResult()
	for _, result := range r.Results {
		var leading analysis.Finding
		var others []analysis.Finding
		if len(result.Findings) > 0 {
			leading, others = result.Findings[0], result.Findings[1:]
		}
		preset := table.Int(result.Preset)
		if r.ofFolders {
			preset = table.Cell{}
		}
		cells := []table.Cell{
			preset, table.Text(result.PresetName), table.Text(result.Unit), table.Text(result.Verdict.String()),
			table.Text(leading.Check), table.Text(leading.Message), joined(others, func(f analysis.Finding) string {
				return f.Message
			}),
			joined(result.Warnings, strings.TrimSpace), joined(judgments[keyOf(result)], describeJudgment),
			table.Int(result.Takes), table.Int(result.SampleRate), table.Text(string(result.Method)),
			table.Float(float64(result.VotePercent)), table.Float(float64(result.LogKL)),
			table.Float(float64(result.LatencyMS)),
		}
		for _, g := range grades {
			cells = append(cells, table.Float(float64(g.value(result))))
		}
		cells = append(cells, table.Text(cmp.Or(r.Reference, r.Baseline)), table.Text(result.Rig),
			table.Text(strconv.FormatBool(result.Virtual)),
			timeCell(result.Recorded), table.Text(r.ID), table.Text(r.Name), table.Text(string(r.State)),
			table.Text(string(leading.Signal)), table.Text(leading.ToleranceKey), table.Text(result.BoundsText()),
			table.Text(strconv.FormatBool(result.NearTolerance)), table.Int(result.ProbeTakes),
			table.Float(result.SustainSeconds), table.Float(result.RigSeconds),
			table.Text(r.Build))
		times := math.NaN()
		if leading.Tolerances > 0 {
			times = leading.Tolerances
		}
		accepted := cmp.Or(result.Accepted, &records.Acceptance{})
		sheet.Row(append(cells, numberCell(leading.Value), numberCell(leading.Reference),
			table.Text(leading.Unit), table.Float(times),
			table.Float(r.Settings.toleranceOf(result, leading.ToleranceKey)),
			joined(r.Settings.overridesOf(result), strings.TrimSpace), joined(causes[keyOf(result)], strings.TrimSpace),
			table.Text(accepted.By), table.Text(accepted.Why), joined(earlier[keyOf(result)], describeEarlier),
			table.Text(strconv.FormatBool(result.CarriedOver)), table.Text(result.Identity.Model),
			table.Text(result.ReferenceIdentity.Model))...)
	}
	return sheet.Flush()
}

func joined[Item any](items []Item, text func(Item) string) table.Cell {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return table.Text(strings.Join(texts, " | "))
}

func timeCell(when time.Time) table.Cell { return table.Text(when.UTC().Format(time.RFC3339)) }

func numberCell(number *analysis.Number) table.Cell {
	if number == nil {
		return table.Cell{}
	}
	return table.Float(float64(*number))
}
