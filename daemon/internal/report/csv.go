package report

import (
	"cmp"
	"context"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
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
		"signal", "tolerance_key", "bounds", "near_tolerance", "probe_takes", "sustain_seconds", "rig_seconds")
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
			table.Text(leading.Check), table.Text(leading.Message), joined(others, func(f analysis.Finding) string { return f.Message }),
			joined(result.Warnings, strings.TrimSpace), joined(judgments[keyOf(result)], describeJudgment),
			table.Int(result.Takes), table.Int(result.SampleRate), table.Text(string(result.Method)),
			table.Float(float64(result.VotePercent)), table.Float(float64(result.LogKL)), table.Float(float64(result.LatencyMS)),
		}
		for _, g := range grades {
			cells = append(cells, table.Float(float64(g.value(result))))
		}
		sheet.Row(append(cells, table.Text(cmp.Or(r.Reference, r.Baseline)), table.Text(result.Rig), table.Text(strconv.FormatBool(result.Virtual)),
			timeCell(result.Recorded), table.Text(r.ID), table.Text(r.Name), table.Text(string(r.State)),
			table.Text(string(leading.Signal)), table.Text(leading.ToleranceKey), table.Text(result.BoundsText()),
			table.Text(strconv.FormatBool(result.NearTolerance)), table.Int(result.ProbeTakes), table.Float(result.SustainSeconds), table.Float(result.RigSeconds))...)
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
