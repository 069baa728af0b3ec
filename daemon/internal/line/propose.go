package line

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

const (
	fewestProposedFrom, enoughProposedFrom = 5, 30
	// proposedSigmas gives a Cpk of 1.67.
	proposedSigmas = 5
)

// proposedKey is how a check's limit is written.
type proposedKey struct {
	check, key     string
	hasMin, hasMax bool
	// leastRoom is the least margin between a proposed limit and the furthest good unit.
	leastRoom float64
}

var (
	proposedLimits = []proposedKey{
		{checkGain, "gain_db", true, true, 0.1}, {checkBalance, "balance_db", false, true, 0.1},
		{checkTHD, "thd_percent", false, true, 0.002}, {checkNoise, "noise_dbfs", false, true, 2},
		{checkCrosstalk, "crosstalk_db", false, true, 3}, {checkLatency, "latency_ms", true, true, 0.05},
		{checkHeadroom, "headroom_dbfs", true, false, 1},
	}
	proposedResponse = proposedKey{checkResponse, "response", true, true, 0.1}
	proposedGrades   = []proposedKey{
		{"hasqi", "hasqi", true, false, 0.02}, {"blind_hasqi", "blind_hasqi", true, false, 0.02},
		{"prequel", "prequel", true, false, 0.02},
	}
)

// Propose draws limits from the first passed test of each unit that a filter picks.
func Propose(ctx context.Context, data *store.Store, filter records.LineFilter) (records.LineProposal, error) {
	table, err := data.LineTable(ctx, filter)
	if err != nil {
		return records.LineProposal{}, err
	}
	all, units := goodHistories(table)
	if units < fewestProposedFrom {
		return records.LineProposal{}, fmt.Errorf("limits need at least %d units that passed, and there are %d: "+
			"test more, best %d or over",
			fewestProposedFrom, units, enoughProposedFrom)
	}
	byPreset := map[int][]*history{}
	for _, h := range all {
		byPreset[h.kind.Preset] = append(byPreset[h.kind.Preset], h)
	}
	var tables strings.Builder
	for _, preset := range slices.Sorted(maps.Keys(byPreset)) {
		if keys := limitLines(proposedLimits, byPreset[preset]); keys != "" {
			fmt.Fprintf(&tables, "\n[[line.limits]]\npreset = %d\n%s%s", preset, keys, otherLimitLines(byPreset[preset]))
		}
	}
	if keys := limitLines(proposedGrades, all); keys != "" {
		tables.WriteString("\n[line.grades]\n" + keys)
	}
	if tables.Len() == 0 {
		return records.LineProposal{}, errors.New("too few of these units were measured: give [line.limits] a preset, " +
			"which needs no limit yet, and test more")
	}
	heading := fmt.Sprintf("# From %d units that passed: %d standard deviations about the mean, "+
		"and clear of every one of them.\n", units, proposedSigmas)
	if units < enoughProposedFrom {
		heading += fmt.Sprintf("# Fewer than %d units show little of a line's spread, so propose them again later.\n",
			enoughProposedFrom)
	}
	return records.LineProposal{
		Units: units, TOML: heading + "# Hold them against the product's specification, " +
			"then paste them in place of the config's limits.\n" + tables.String(),
	}, nil
}

// goodHistories gathers each measurement that enough good units have, whatever its limits were.
func goodHistories(table store.LineTable) (all []*history, units int) {
	ofKind := make([]*history, len(table.Kinds))
	for i, kind := range table.Kinds {
		same := slices.IndexFunc(all, func(h *history) bool {
			return h.kind.Preset == kind.Preset && h.kind.Name == kind.Name
		})
		if same < 0 {
			same, all = len(all), append(all, &history{kind: kind})
		}
		ofKind[i] = all[same]
	}
	counted := map[string]bool{}
	for _, row := range table.Rows {
		if row.Outcome == records.LinePass && !counted[row.SerialNumber] {
			counted[row.SerialNumber] = true
			for i, kind := range row.Kinds {
				ofKind[kind].add(row.Values[i], row.StartedMS)
			}
		}
	}
	return slices.DeleteFunc(all, func(h *history) bool { return len(h.values) < fewestProposedFrom }), len(counted)
}

// span returns a range that covers every history of the key's check, rounded outwards.
func (k proposedKey) span(all []*history) (low, high string, found bool) {
	least, most := math.Inf(1), math.Inf(-1)
	for _, h := range all {
		if h.kind.Check == k.check {
			s := h.series()
			least = min(least, s.mean-proposedSigmas*s.deviation(), slices.Min(h.values)-k.leastRoom)
			most = max(most, s.mean+proposedSigmas*s.deviation(), slices.Max(h.values)+k.leastRoom)
		}
	}
	step, decimals := stepOf(k.check), decimalsOf(k.check)
	return fixed(math.Floor(least/step)*step, decimals), fixed(math.Ceil(most/step)*step, decimals), least <= most
}

func limitLines(keys []proposedKey, all []*history) string {
	var lines strings.Builder
	for _, k := range keys {
		low, high, found := k.span(all)
		var ends []string
		if k.hasMin {
			ends = append(ends, "min = "+low)
		}
		if k.hasMax {
			ends = append(ends, "max = "+high)
		}
		if found {
			fmt.Fprintf(&lines, "%s = { %s }\n", k.key, strings.Join(ends, ", "))
		}
	}
	return lines.String()
}

// otherLimitLines writes the keys of one preset that are not plain ranges.
func otherLimitLines(all []*history) string {
	var (
		lines      strings.Builder
		thdHz      []string
		polarities []float64
		bands      = map[[2]float64][]*history{}
	)
	for _, h := range all {
		if fromHz, toHz, ok := bandOf(h.kind); ok {
			bands[[2]float64{fromHz, toHz}] = append(bands[[2]float64{fromHz, toHz}], h)
		} else if hz, ok := thdHzOf(h.kind); ok && !slices.Contains(thdHz, fmt.Sprint(hz)) {
			thdHz = append(thdHz, fmt.Sprint(hz))
		} else if h.kind.Check == checkPolarity {
			polarities = append(polarities, h.values...)
		}
	}
	if len(thdHz) > 0 {
		fmt.Fprintf(&lines, "thd_hz = [%s]\n", strings.Join(thdHz, ", "))
	}
	if len(polarities) > 0 && slices.Min(polarities) == slices.Max(polarities) {
		fmt.Fprintf(&lines, "polarity = %q\n", polarityOf(polarities[0]))
	}
	if len(bands) > 0 {
		lines.WriteString("response = [\n")
		for _, band := range slices.SortedFunc(maps.Keys(bands),
			func(a, b [2]float64) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }) {
			low, high, _ := proposedResponse.span(bands[band])
			fmt.Fprintf(&lines, "  { from_hz = %g, to_hz = %g, min_db = %s, max_db = %s },\n", band[0], band[1], low, high)
		}
		lines.WriteString("]\n")
	}
	return lines.String()
}
