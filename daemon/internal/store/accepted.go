package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"slices"

	"github.com/quaalm/quaalm/analysis"
)

// Acceptance says who signed a result's differences off, and why.
type Acceptance struct {
	By   string `json:"by"`
	Why  string `json:"why"`
	Date string `json:"date,omitempty"`
	// Findings counts from 1.
	Findings []int `json:"findings"`
}

// IsOpen says that the result is a failure that nobody has accepted.
func (r Result) IsOpen() bool { return r.Verdict != analysis.Equivalent && r.Accepted == nil }

// HasAccepted says whether a finding, counted from 0, is accepted.
func (r Result) HasAccepted(index int) bool {
	mark := cmp.Or(r.Accepted, r.PartlyAccepted)
	return mark != nil && slices.Contains(mark.Findings, index+1)
}

// OverTolerance is the largest of the findings that are not accepted, as a multiple of its tolerance.
// For an accepted result it is the largest of all.
func (r Result) OverTolerance() (most float64) {
	for index, finding := range r.Findings {
		if r.Accepted != nil || !r.HasAccepted(index) {
			most = max(most, finding.Tolerances)
		}
	}
	return most
}

// Standing ranks the result for a reader: different, inconclusive, accepted, equivalent.
func (r Result) Standing() int {
	switch {
	case r.Verdict == analysis.Equivalent:
		return 3
	case r.Accepted != nil:
		return 2
	case r.Verdict == analysis.Inconclusive:
		return 1
	}
	return 0
}

// WorstFirst lists the results by [Result.Standing], and within that the furthest over tolerance first.
func (s Sweep) WorstFirst() []Result {
	return slices.SortedStableFunc(slices.Values(s.Results), func(a, b Result) int {
		return cmp.Or(cmp.Compare(a.Standing(), b.Standing()), cmp.Compare(b.OverTolerance(), a.OverTolerance()))
	})
}

// Failures counts the results that are different or inconclusive.
func (c Counts) Failures() int { return c.Different + c.Inconclusive }

// Open counts the failures that nobody has accepted.
func (s Summary) Open() int { return s.Counts.Failures() - s.AcceptedCounts.Failures() }

// OpenVerdict is the verdict once the accepted results are set aside, which is what a build gates on.
func (s Summary) OpenVerdict() analysis.Verdict {
	s.Counts = Counts{
		Equivalent: s.Counts.Equivalent + s.AcceptedCounts.Failures(),
		Different:  s.Counts.Different - s.AcceptedCounts.Different, Inconclusive: s.Counts.Inconclusive - s.AcceptedCounts.Inconclusive,
	}
	s.conclude()
	return s.Verdict
}

// Reaccept rewrites a sweep's job and the marks of acceptance on its failures, all or nothing.
// Of what mark changes, only the marks are stored.
func (s *Store) Reaccept(ctx context.Context, id string, rewrite func(job string) (string, error), mark func(*Result)) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		var job string
		if err := tx.QueryRowContext(ctx, "SELECT job FROM sweeps WHERE id = ?", id).Scan(&job); err != nil {
			return sweepError(id, err)
		}
		job, err := rewrite(job)
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, "UPDATE sweeps SET job = ? WHERE id = ?", job, id); err != nil {
			return err
		}
		failures, err := collectFrom(ctx, tx, scanResult, "SELECT body, 1 FROM results WHERE sweep = ? AND verdict != 'equivalent'", id)
		if err != nil {
			return err
		}
		for _, result := range failures {
			mark(&result)
			if err := saveMarks(ctx, tx, id, result); err != nil {
				return err
			}
		}
		return nil
	})
}

func saveMarks(ctx context.Context, tx *sql.Tx, id string, result Result) error {
	// In a merge patch, null removes a key.
	patch, err := json.Marshal(map[string]*Acceptance{"accepted": result.Accepted, "partly_accepted": result.PartlyAccepted})
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `
		UPDATE results SET accepted = ?, body = json_patch(json_remove(body, '$.accepted', '$.partly_accepted'), ?)
		WHERE sweep = ? AND preset = ? AND unit = ?`, result.Accepted != nil, string(patch), id, result.Preset, result.Unit)
	return err
}
