package daemon

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/report"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/safefile"
	"github.com/quaalm/quaalm/internal/task/takes"
)

// DefaultReportPictures is the usual [ReportOptions.Pictures], which keeps a report small enough to mail.
const DefaultReportPictures = report.DefaultPictures

// ReportOptions say what [WriteReport] writes.
type ReportOptions struct {
	DataDir string
	// Sweep is an ID, or "" for the latest sweep.
	Sweep string
	// Format is "html", "json", "csv", "junit", or "judgments" for the labels file of "quaalm
	// evaluate". With "" it goes by File's extension, and without a File is HTML.
	Format string
	// File, if set, gets the report in place of the writer. It is replaced whole or not at all.
	File string
	// Sort orders the results of each verdict: "worst" for the furthest over tolerance first,
	// "recorded", "preset", or worst first by "blind_hasqi", "hasqi" or "prequel".
	// Empty means "worst" in HTML, and "recorded" in the other formats.
	Sort string
	// Pictures is how many failures an HTML report draws, the causes' examples first.
	Pictures int
	// EachCause draws one example of each cause, whatever Pictures says.
	EachCause bool
	// OnWarning, if set, is told of what had to be left out.
	OnWarning func(message string)
}

// WriteReport writes the report of a sweep in a data folder, and returns the sweep's summary. A
// daemon may be using the folder meanwhile.
func WriteReport(ctx context.Context, out io.Writer, options ReportOptions) (Summary, error) {
	format, err := report.FormatNamed(cmp.Or(options.Format, "html"))
	if options.Format == "" && options.File != "" {
		format, err = report.FormatOfFile(options.File)
	}
	if err = cmp.Or(err, checkReportFolder(options.File)); err != nil {
		return Summary{}, err
	}
	noSweeps := fmt.Errorf("there is no sweep in %s: run 'quaalm sweep CONFIG' first, "+
		"or name another data folder with --data", options.DataDir)
	if _, err := os.Stat(options.DataDir); os.IsNotExist(err) {
		return Summary{}, noSweeps
	}
	data, err := store.Open(ctx, options.DataDir)
	if err != nil {
		return Summary{}, err
	}
	defer data.Close()
	latest, err := data.List(ctx, "", 1)
	if err != nil || len(latest) == 0 {
		return Summary{}, cmp.Or(err, noSweeps)
	}
	loaded, err := report.Load(ctx, data, cmp.Or(options.Sweep, latest[0].ID))
	if err != nil {
		return Summary{}, fmt.Errorf("%w in %s, whose latest is %s", err, data.Dir(), latest[0].ID)
	}
	loaded.Pictures, loaded.EachCause, loaded.Warn = options.Pictures, options.EachCause, options.OnWarning
	// Programs read the other formats, and may count on the order of recording.
	if options.Sort == "" && format.Name != "html" {
		options.Sort = "recorded"
	}
	if err := loaded.Sort(options.Sort); err != nil {
		return Summary{}, err
	}
	if options.File == "" {
		return loaded.Summary, format.Write(ctx, out, loaded)
	}
	return loaded.Summary, saveReport(ctx, options.File, format, loaded)
}

// ComparisonReport is a file for the report of two folders of takes.
type ComparisonReport struct {
	path   string
	format report.Format
	// Both are nil unless the caller has given them.
	settings   *report.Settings
	comparison *analysis.Comparison
}

// NewComparisonReport checks a path before time is spent on the comparison. Its extension gives
// the format: .html, .json, .csv, or .xml for JUnit.
func NewComparisonReport(path string) (ComparisonReport, error) {
	format, err := report.FormatOfFile(path)
	return ComparisonReport{path: path, format: format}, cmp.Or(err, checkReportFolder(path))
}

// JudgedBy returns a report that also states the tolerances, and draws the finding from the comparison that gave the result.
func (c ComparisonReport) JudgedBy(options analysis.Options, comparison *analysis.Comparison) ComparisonReport {
	c.settings, c.comparison = report.SettingsOf(configs.Job{Analysis: options}), comparison
	return c
}

// Write writes the file, for the result of judging the takes in two folders.
func (c ComparisonReport) Write(ctx context.Context, referenceFolder, testFolder string, result analysis.Result) error {
	for _, folder := range []string{referenceFolder, testFolder} {
		if _, err := takes.List(folder); err != nil {
			return err
		}
	}
	written := report.OfFolders(referenceFolder, testFolder, result)
	written.Settings = c.settings
	if c.comparison != nil {
		written.Compare = func(context.Context, records.Result) (*analysis.Comparison, error) { return c.comparison, nil }
	}
	return saveReport(ctx, c.path, c.format, written)
}

func checkReportFolder(path string) error {
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return fmt.Errorf("the report cannot be written to %s: there is no folder %s", path, filepath.Dir(path))
	}
	return nil
}

func saveReport(ctx context.Context, path string, format report.Format, r *report.Report) error {
	var content bytes.Buffer
	err := format.Write(ctx, &content, r)
	if err != nil {
		return err
	}
	// A rename would replace a pipe, a device or a link such as /dev/stdout.
	if file, statErr := os.Lstat(path); statErr == nil && !file.Mode().IsRegular() {
		err = os.WriteFile(path, content.Bytes(), 0o666)
	} else {
		err = safefile.Write(path, content.Bytes(), 0o666)
	}
	if err != nil {
		return fmt.Errorf("writing the report %s: %w", path, err)
	}
	return nil
}
