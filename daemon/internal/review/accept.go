package review

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// RefusedError is a mistake in what a person asked for.
type RefusedError struct{ error }

func (e RefusedError) Unwrap() error { return e.error }

func refusef(format string, args ...any) error { return RefusedError{fmt.Errorf(format, args...)} }

// SignOff is a person's acceptance of some of a sweep's differences.
type SignOff struct {
	By, Why string
	// Presets, Unit and Cause each narrow what is accepted, if they are set. With a cause's ID, a
	// preset's findings that are listed under other causes stay open.
	Presets *configs.Presets
	Unit    string
	Cause   string
}

// Accept writes a sign-off to a file of accepted differences, and marks the stored sweep's results by it.
func Accept(ctx context.Context, data *store.Store, id, file string, signOff SignOff) (records.AcceptReceipt, error) {
	signOff.By, signOff.Why = plainText(signOff.By), plainText(signOff.Why)
	if err := (configs.Accepted{Presets: &configs.Presets{}, Check: "any", By: signOff.By,
		Why: signOff.Why}).Validate(); err != nil {
		return records.AcceptReceipt{}, RefusedError{err}
	}
	sweep, err := data.Sweep(ctx, id)
	if err != nil {
		return records.AcceptReceipt{}, err
	}
	chosen, refused, err := signOff.choose(sweep)
	if err != nil {
		return records.AcceptReceipt{}, err
	}
	receipt := records.AcceptReceipt{File: file, Refused: refused}
	for _, m := range chosen {
		receipt.Presets = append(receipt.Presets, m.result.Preset)
	}
	receipt.Presets = slices.Compact(slices.Sorted(slices.Values(receipt.Presets)))
	entries, err := configs.AppendAccepted(ctx, file, func(present []configs.Accepted) []configs.Accepted {
		added := signOff.entries(sweep.Summary, slices.DeleteFunc(chosen, func(m member) bool {
			return m.isCoveredBy(present)
		}))
		receipt.Entries = len(added)
		return added
	})
	if err != nil {
		return records.AcceptReceipt{}, err
	}
	job, err := JobOf(ctx, data, id)
	if err != nil {
		return records.AcceptReceipt{}, err
	}
	// What the sweep had accepted by another file stays accepted.
	if job.Sweep.AcceptedFile != file {
		entries = configs.MergeAccepted(job.Sweep.Accepted, entries)
	}
	if err := Apply(ctx, data, id, entries); err != nil {
		return records.AcceptReceipt{}, fmt.Errorf("%s is written, but sweep %s could not be marked: %w", file, id, err)
	}
	summary, err := data.Summary(ctx, id)
	receipt.Open = summary.Open()
	return receipt, err
}

// plainText makes typed text fit for a TOML file, which must be valid UTF-8.
func plainText(text string) string {
	return strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(text, "\r\n", "\n"), "\uFFFD"))
}

// JobOf reads a stored sweep's job.
func JobOf(ctx context.Context, data *store.Store, id string) (configs.Job, error) {
	order, err := data.Order(ctx, id)
	if err != nil {
		return configs.Job{}, err
	}
	return configs.ParseJob(order.Job, configs.Default().Job)
}

// Apply makes these the accepted differences of a stored sweep, and marks its results anew.
func Apply(ctx context.Context, data *store.Store, id string, entries []configs.Accepted) error {
	return data.Reaccept(ctx, id, func(text string) (string, error) {
		job, err := configs.ParseJob(text, configs.Default().Job)
		job.Sweep.Accepted = entries
		return job.TOML(), err
	}, func(result *records.Result) { Mark(result, entries) })
}

// choose finds the findings that a sign-off is for.
func (s SignOff) choose(sweep records.Sweep) (chosen []member, refused []records.Refusal, err error) {
	if sweep.Origin == records.FromLine {
		return nil, nil, refusef("sweep %s is a line's test of one unit, whose failures cannot be accepted: "+
			"change the station's limits instead", sweep.ID)
	}
	candidates, err := s.candidates(sweep)
	if err != nil {
		return nil, nil, err
	}
	refused = []records.Refusal{}
	for _, m := range candidates {
		result := m.result
		if s.Presets != nil && !s.Presets.Has(result.Preset) || s.Unit != "" && s.Unit != result.Unit {
			continue
		}
		if why := whyUnacceptable(*result); why == "" {
			chosen = append(chosen, m)
		} else if refusal := (records.Refusal{Preset: result.Preset, Unit: result.Unit,
			Reason: why}); len(refused) == 0 || refused[len(refused)-1] != refusal {
			refused = append(refused, refusal)
		}
	}
	switch {
	case len(chosen) > 0:
		return withFurtherFindings(chosen), refused, nil
	case len(refused) > 0:
		return nil, nil, refusef("nothing was accepted: preset %d cannot be, since %s; mend that and run it again",
			refused[0].Preset, refused[0].Reason)
	case s.Presets != nil && !s.Presets.All:
		return nil, nil, refusef("nothing was accepted: sweep %s has no failure among presets %.100s", sweep.ID, s.Presets)
	}
	return nil, nil, refusef("nothing was accepted: sweep %s has no failures", sweep.ID)
}

// withFurtherFindings adds those that go with the chosen findings. A further finding goes with the
// listed one of its check, or where there is none, with the last that is listed.
func withFurtherFindings(chosen []member) []member {
	all := slices.Clone(chosen)
	for _, m := range chosen {
		listed := m.result.Findings
		for i, further := range m.result.FurtherFindings {
			with := slices.IndexFunc(listed, func(finding analysis.Finding) bool { return finding.Check == further.Check })
			if with == m.index || with < 0 && m.index == len(listed)-1 {
				all = append(all, memberOf(m.result, len(listed)+i))
			}
		}
	}
	return all
}

func (s SignOff) candidates(sweep records.Sweep) (members []member, err error) {
	if s.Cause != "" {
		causes := Causes(sweep.Results)
		if at := slices.IndexFunc(causes, func(c Cause) bool { return c.ID == s.Cause }); at >= 0 {
			return causes[at].members, nil
		}
		return nil, RefusedError{errors.New("the sweep has no such cause now: load its results again")}
	}
	for i, result := range sweep.Results {
		if result.Verdict != analysis.Equivalent {
			for index := range toAccept(result) {
				members = append(members, memberOf(&sweep.Results[i], index))
			}
		}
	}
	return members, nil
}

func (m member) isCoveredBy(entries []configs.Accepted) bool {
	finding := m.finding()
	return slices.ContainsFunc(entries, func(entry configs.Accepted) bool {
		return entry.Check == finding.Check && concerns(entry, *m.result) && covers(entry, finding)
	})
}

// entryOf describes a finding, for no preset yet.
func entryOf(finding analysis.Finding) configs.Accepted {
	where := bandOf(finding)
	entry := configs.Accepted{
		Check: finding.Check, Channel: channelOf(finding), LowHz: math.Floor(where.lowHz), HighHz: math.Ceil(where.highHz),
		Defect: defectOf(finding), ToleranceKey: finding.ToleranceKey,
	}
	if measured := sizeOf(finding); measured.unit != "" {
		threeDigits, _ := strconv.ParseFloat(strconv.FormatFloat(measured.amount, 'g', 3, 64), 64) // it was just formatted
		entry.Size, entry.Unit = &threeDigits, measured.unit
	}
	return entry
}

// entries makes the entries for some findings. Findings whose sizes are within 5% of each other share one
// entry, which has the largest of the sizes.
func (s SignOff) entries(sweep records.Summary, members []member) []configs.Accepted {
	const shareOfSize = 0.05
	slices.SortStableFunc(members, func(a, b member) int {
		return cmp.Compare(math.Abs(b.size.amount), math.Abs(a.size.amount))
	})
	var entries []configs.Accepted
	// latest gives, for an entry without its presets and size, the last one written for each sign of the size.
	type key struct {
		configs.Accepted
		positive bool
	}
	latest := map[key]configs.Accepted{}
	for _, m := range members {
		entry := entryOf(m.finding())
		entry.By, entry.Why, entry.Date = s.By, s.Why, configs.Date(time.Now().Format(time.DateOnly))
		entry.Test, entry.Build, entry.Sweep = m.result.Unit, sweep.Build, sweep.ID
		alike := key{entry, m.size.amount > 0}
		alike.Size = nil
		shared, has := latest[alike]
		if !has || shared.Size != nil && math.Abs(m.size.amount) < (1-shareOfSize)*math.Abs(*shared.Size) {
			entry.Presets = &configs.Presets{}
			shared, latest[alike], entries = entry, entry, append(entries, entry)
		}
		shared.Presets.Numbers = append(shared.Presets.Numbers, m.result.Preset)
	}
	for _, entry := range entries {
		entry.Presets.Numbers = slices.Compact(slices.Sorted(slices.Values(entry.Presets.Numbers)))
	}
	slices.SortStableFunc(entries, func(a, b configs.Accepted) int {
		return cmp.Compare(a.Presets.Numbers[0], b.Presets.Numbers[0])
	})
	return entries
}
