// Package report writes a sweep, with its listeners' judgments, for people and for other programs.
package report

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/internal/history"
	"github.com/quaalm/quaalm/daemon/internal/pictures"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	sweeps "github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/stimulus"
)

// DefaultPictures is how many failures an HTML report draws unless told otherwise.
const DefaultPictures = 12

// Report is all that is known of a sweep. Its results have the worst first.
type Report struct {
	records.Sweep
	Judgments []records.Judgment `json:"judgments"`
	// EarlierJudgments are those of the same presets in earlier sweeps.
	EarlierJudgments []history.EarlierJudgment `json:"earlier_judgments"`
	Causes           []review.Cause            `json:"causes"`
	Unused           []records.UnusedEntry     `json:"unused_entries"`
	// Changes is since each preset's latest earlier result, if any has one.
	Changes *records.Changes `json:"changes,omitempty"`
	// Settings is nil where they are unknown.
	Settings *Settings `json:"analysis,omitempty"`

	// Pictures is how many failures the HTML draws, the causes' examples first. With EachCause it draws those
	// and no others.
	Pictures  int  `json:"-"`
	EachCause bool `json:"-"`
	// Takes finds a result's takes of a signal. Both lists are empty if they are not on disk.
	Takes TakeLister `json:"-"`
	// Compare, if set, compares a result's takes again, for the picture of a finding.
	Compare func(context.Context, records.Result) (*analysis.Comparison, error) `json:"-"`
	// Warn, if set, is told of what had to be left out.
	Warn func(message string) `json:"-"`

	// ofFolders marks a comparison of two folders, which has no preset and no rig.
	ofFolders bool
	// recorded has the results in the order of recording.
	recorded []records.Result
}

// Format is one kind of report.
type Format struct {
	Name, Extension, MediaType string
	Write                      func(context.Context, io.Writer, *Report) error
}

// Formats lists every kind. The first with an extension is what a file of that name gets.
var Formats = []Format{
	{"html", ".html", "text/html; charset=utf-8", writeHTML},
	{"json", ".json", "application/json", writeJSON},
	{"csv", ".csv", "text/csv; charset=utf-8", writeCSV},
	{"junit", ".xml", "application/xml", writeJUnit},
	{"judgments", ".csv", "text/csv; charset=utf-8", writeJudgments},
}

// FormatNamed finds a format, whatever the name's case.
func FormatNamed(name string) (Format, error) {
	var names []string
	for _, format := range Formats {
		if strings.EqualFold(format.Name, name) {
			return format, nil
		}
		names = append(names, format.Name)
	}
	return Format{}, fmt.Errorf("%.40q is not a format: use %s", name, strings.Join(names, ", "))
}

// FormatOfFile finds the format that a file's name asks for.
func FormatOfFile(path string) (Format, error) {
	for _, format := range Formats {
		if strings.EqualFold(filepath.Ext(path), format.Extension) {
			return format, nil
		}
	}
	return Format{}, fmt.Errorf("the name %s does not tell the format: end it with .html, .json, .csv or .xml", path)
}

// Load reads a sweep's report from the store.
func Load(ctx context.Context, data *store.Store, id string) (*Report, error) {
	sweep, err := data.Sweep(ctx, id)
	if err != nil {
		return nil, err
	}
	job, err := review.JobOf(ctx, data, id)
	if err != nil {
		return nil, err
	}
	r := &Report{
		Sweep: sweep, Causes: review.Causes(sweep.Results), Unused: review.UnusedEntries(sweep.Results, job.Sweep.Accepted),
		Settings: SettingsOf(job), Pictures: DefaultPictures, Takes: TakeFinder(data, sweep.Summary),
		recorded: sweep.Results,
	}
	r.Results, r.Compare = sweep.WorstFirst(), (&sweeps.StoredTakes{Store: data, Sweep: sweep.Summary, Job: job}).Compare
	if r.Judgments, err = data.Judgments(ctx, id); err != nil {
		return nil, err
	}
	if r.EarlierJudgments, err = history.EarlierJudgments(ctx, data, id); err != nil {
		return nil, err
	}
	r.Changes, err = history.ChangesSince(ctx, data, sweep, "")
	return r, err
}

// OfFolders is the report of one comparison. The folders' names stand for the units'.
func OfFolders(referenceFolder, testFolder string, result analysis.Result) *Report {
	now := store.Now()
	sweep := records.Sweep{
		Summary: records.Summary{
			Name: testFolder + " against " + referenceFolder, State: records.Finished,
			Verdict: result.Verdict, Origin: records.FromCommand,
			Reference: referenceFolder, Test: []string{testFolder}, Presets: 1, Done: 1, Created: now,
		},
		Results: []records.Result{{Unit: testFolder, Result: result, Warnings: []string{}, Recorded: now, TakesKept: true}},
		Faults:  []records.Fault{},
	}
	switch result.Verdict {
	case analysis.Equivalent:
		sweep.Counts.Equivalent = 1
	case analysis.Different:
		sweep.Counts.Different = 1
	default:
		sweep.Counts.Inconclusive = 1
	}
	return &Report{
		Sweep: sweep, Judgments: []records.Judgment{}, Pictures: 1, ofFolders: true,
		Takes: func(_ records.Result, signal stimulus.Kind) (reference, test []string) {
			// The comparison has just read these folders. Should one have gone since, there are no pictures.
			reference, _ = takes.ListSignal(referenceFolder, signal)
			test, _ = takes.ListSignal(testFolder, signal)
			return reference, test
		},
	}
}

// TakeLister lists the paths of a result's takes of a signal. Those of the stimulus are in the order of its offsets.
type TakeLister func(records.Result, stimulus.Kind) (reference, test []string)

// Subject is what to draw for one of a result's findings, counted from 0: the takes of the signal
// that it was heard in, or else those of the stimulus.
func (list TakeLister) Subject(result records.Result, finding int) pictures.Subject {
	subject := pictures.Subject{Result: result.Result, Finding: finding}
	if finding < len(result.Findings) && slices.Contains(takes.OtherSignals, result.Findings[finding].Signal) {
		subject.Signal = result.Findings[finding].Signal
		subject.Reference, subject.Test = list(result, subject.Signal)
	}
	if len(subject.Test) == 0 {
		subject.Signal = stimulus.KindStimulus
		subject.Reference, subject.Test = list(result, subject.Signal)
	}
	return subject
}

// TakeFinder lists a sweep's takes. The reference's are a baseline's where the sweep used one.
// Unless both sides are on disk, there are none.
func TakeFinder(data *store.Store, sweep records.Summary) TakeLister {
	golden := sync.OnceValues(func() (*baseline.Baseline, error) { return baseline.In(data.Dir()).Open(sweep.Baseline) })
	return func(result records.Result, signal stimulus.Kind) (reference, test []string) {
		if test = data.TakeFiles(sweep.ID, result.Preset, takes.Folder(result.Unit, signal)); len(test) == 0 {
			return nil, nil
		}
		if sweep.Baseline == "" {
			reference = data.TakeFiles(sweep.ID, result.Preset, takes.Folder(sweep.Reference, signal))
		} else if version, err := golden(); err == nil {
			reference = version.SignalFiles(result.Preset, signal)
		}
		if len(reference) == 0 {
			return nil, nil
		}
		return reference, test
	}
}

// Unfinished says how a sweep falls short of its presets, or "" if it does not.
func (r *Report) Unfinished() string {
	// A line's test may end at its first failure.
	if r.State == records.Finished && r.Presets > 0 &&
		(r.Done >= r.Presets || r.Origin == records.FromLine && r.Counts.Different > 0) {
		return ""
	}
	why := fmt.Sprintf("The sweep's state is %s, with results for %d of %d presets", r.State, r.Done, r.Presets)
	if r.Message != "" {
		why += ": " + strings.TrimSuffix(r.Message, ".")
	}
	return why + "."
}

// title names a result's preset.
func (r *Report) title(result records.Result) string {
	if r.ofFolders {
		return r.Name
	}
	return strings.TrimSpace(fmt.Sprintf("%d %s", result.Preset, result.PresetName))
}

func (r *Report) warn(format string, args ...any) {
	if r.Warn != nil {
		r.Warn(fmt.Sprintf(format, args...))
	}
}

// key tells a sweep's results apart.
type key struct {
	preset int
	unit   string
}

func keyOf(result records.Result) key { return key{result.Preset, result.Unit} }

func (r *Report) judgmentsByResult() map[key][]records.Judgment {
	byResult := map[key][]records.Judgment{}
	for _, judgment := range r.Judgments {
		of := key{judgment.Preset, judgment.Unit}
		byResult[of] = append(byResult[of], judgment)
	}
	return byResult
}

func writeJSON(_ context.Context, out io.Writer, r *Report) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if r.ofFolders {
		return encoder.Encode(r.Results[0].Result)
	}
	return encoder.Encode(r)
}
