package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/records"
)

// SweepHeader names a sweep, without the cost of counting its results.
type SweepHeader struct {
	ID, Name, Build     string
	Reference, Baseline string
	Test                []string
	Virtual             bool
	// Rejudges is as in [records.Summary].
	Rejudges string
	Created  time.Time
}

// Timeline lists the sweeps, with the oldest recording first. A sweep that judged stored takes again comes
// right after the sweep that recorded them. A line's tests are left out, since each is of another unit under
// the same name.
func (s *Store) Timeline(ctx context.Context) ([]SweepHeader, error) {
	return collect(ctx, s, func(rows *sql.Rows) (h SweepHeader, err error) {
		var test []byte
		var created int64
		if err := rows.Scan(&h.ID, &h.Name, &h.Build, &h.Reference, &h.Baseline, &test, &h.Virtual,
			&h.Rejudges, &created); err != nil {
			return h, err
		}
		h.Created = timeOf(created)
		return h, json.Unmarshal(test, &h.Test)
	}, `
		SELECT id, name, build, reference, baseline, test, virtual, rejudges, created FROM sweeps WHERE origin != ?
		ORDER BY coalesce((SELECT seq FROM sweeps AS source WHERE source.id = sweeps.rejudges), seq), seq`, records.FromLine)
}

// Tally is the presets of one sweep and unit that share a verdict.
type Tally struct {
	Verdict  analysis.Verdict
	Accepted bool
	Presets  []int
}

// Tallies gives a sweep's verdicts on one unit. It reads only an index, and few rows.
func (s *Store) Tallies(ctx context.Context, id, unit string) ([]Tally, error) {
	return collect(ctx, s, func(rows *sql.Rows) (tally Tally, err error) {
		var verdict, presets []byte
		if err := rows.Scan(&verdict, &tally.Accepted, &presets); err != nil {
			return tally, err
		}
		for text := range strings.SplitSeq(string(presets), ",") {
			preset, err := strconv.Atoi(text)
			if err != nil {
				return tally, err
			}
			tally.Presets = append(tally.Presets, preset)
		}
		return tally, tally.Verdict.UnmarshalText(verdict)
	}, `
		SELECT verdict, accepted, group_concat(preset) FROM results INDEXED BY results_by_verdict
		WHERE sweep = ? AND unit = ? GROUP BY verdict, accepted`, id, unit)
}

// NamedFindings holds the parts of a result that a list of presets shows.
type NamedFindings struct {
	Preset                    int
	PresetName                string
	Findings, FurtherFindings []analysis.Finding
}

// PresetFindings reads some presets' names and findings from a sweep, by preset.
func (s *Store) PresetFindings(ctx context.Context, id, unit string, presets []int) (map[int]NamedFindings, error) {
	wanted, err := json.Marshal(presets)
	if err != nil {
		return nil, err
	}
	all, err := collect(ctx, s, func(rows *sql.Rows) (named NamedFindings, err error) {
		var findings, further sql.RawBytes
		if err := rows.Scan(&named.Preset, &named.PresetName, &findings, &further); err != nil {
			return named, err
		}
		return named, errors.Join(json.Unmarshal(findings, &named.Findings), json.Unmarshal(further, &named.FurtherFindings))
	}, `
		SELECT preset, coalesce(body ->> '$.preset_name', ''), body -> '$.findings', coalesce(body -> '$.further_findings', '[]') FROM results
		WHERE sweep = ? AND preset IN (SELECT value FROM json_each(?)) AND unit = ?`, id, string(wanted), unit)
	byPreset := make(map[int]NamedFindings, len(all))
	for _, named := range all {
		byPreset[named.Preset] = named
	}
	return byPreset, err
}

// PresetResults gives one preset's results in a sweep, one for each test unit.
func (s *Store) PresetResults(ctx context.Context, id string, preset int) ([]records.Result, error) {
	return s.results(ctx, "sweep = ? AND preset = ?", id, preset)
}

// JudgmentsOfPresets returns, by sweep, the judgments of the presets that a sweep has results for, in every
// other sweep.
func (s *Store) JudgmentsOfPresets(ctx context.Context, id string) (map[string][]records.Judgment, error) {
	type row struct {
		sweep string
		records.Judgment
	}
	rows, err := collect(ctx, s, func(rows *sql.Rows) (r row, err error) {
		var when int64
		err = rows.Scan(&r.sweep, &r.Preset, &r.Unit, &r.Listener, &r.Label, &r.Note, &r.Blind, &when)
		r.Time = timeOf(when)
		return r, err
	}, `
		SELECT sweep, preset, unit, listener, label, note, blind, time FROM judgments WHERE seq IN (
			SELECT max(seq) FROM judgments WHERE sweep != ?1 AND (preset, unit) IN (SELECT preset, unit FROM results WHERE sweep = ?1)
			GROUP BY sweep, preset, unit, listener) ORDER BY seq`, id)
	bySweep := map[string][]records.Judgment{}
	for _, r := range slices.Backward(rows) {
		bySweep[r.sweep] = append(bySweep[r.sweep], r.Judgment)
	}
	return bySweep, err
}
