package report

import (
	"bufio"
	"cmp"
	"context"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/frame"
	"github.com/quaalm/quaalm/daemon/internal/history"
	"github.com/quaalm/quaalm/daemon/internal/pictures"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/resulttext"
	"github.com/quaalm/quaalm/internal/version"
)

const (
	// rowsShown is how many rows a table has. The rest are folded away, where a browser need not lay them out.
	rowsShown   = 200
	faultsShown = 100
	// causesDrawn keeps a report small enough to mail, however many causes it has.
	causesDrawn = 40
)

var (
	//go:embed report.html
	htmlTemplate string
	//go:embed report.css
	htmlStyle string
)

// document is what report.html shows.
type document struct {
	*Report
	Style            template.CSS
	OfFolders        bool
	Version          string
	Facts            []figure
	Agreement        Agreement
	Failures, Passes []group
	CauseRows        []causeRow
	Drawn            []*row
	// Undrawn counts the failures without pictures, and Untested the results still missing.
	Undrawn, Untested int
	LastFaults        []records.Fault
}

// group is one table of rows. From and To count from 1.
type group struct {
	From, To int
	Rows     []*row
}

type row struct {
	records.Result
	Index    int
	Title    string
	ShowUnit bool
	Heard    []records.Judgment
	Earlier  []history.EarlierJudgment
	// Overrides lists the tolerances that were the preset's own.
	Overrides []string
	// Finding, from 0, is the one that is drawn, and Cause what the result is drawn as an example of.
	Finding  int
	Cause    string
	Pictures []pictures.Picture
	// Undrawable is why takes that are on disk could not be drawn.
	Undrawable string
}

// writeHTML writes one file that needs no other, and no script.
func writeHTML(ctx context.Context, out io.Writer, r *Report) error {
	page, err := template.New("report").Funcs(template.FuncMap{
		"figures": figuresOf, "grades": gradeFigures, "time": describeTime, "details": resulttext.Details,
		"times": resulttext.Times, "presets": resulttext.Presets, "settings": settingFigures,
		"earlier": describeEarlier, "acceptance": describeAcceptance,
		"source": func(svg string) template.URL {
			return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString([]byte(svg)))
		},
	}).Parse(htmlTemplate)
	if err != nil {
		return err
	}
	judgments, earlier, rows := r.judgmentsByResult(), r.earlierByResult(), make([]*row, len(r.Results))
	for i, result := range r.Results {
		rows[i] = &row{
			Result: result, Index: i + 1, Title: r.title(result), ShowUnit: len(r.Test) > 1,
			Heard: judgments[keyOf(result)], Earlier: earlier[keyOf(result)], Overrides: r.Settings.overridesOf(result),
		}
	}
	failed := r.Counts.Different + r.Counts.Inconclusive
	d := document{
		Report: r, Style: template.CSS(frame.Stylesheet() + htmlStyle), OfFolders: r.ofFolders, Version: version.String(),
		Facts: r.facts(), Agreement: AgreementOf(r.Judgments, r.Results), Failures: grouped(rows[:failed]),
		Passes:     grouped(rows[failed:]),
		LastFaults: r.Faults[max(len(r.Faults)-faultsShown, 0):], CauseRows: r.causeRows(rows),
	}
	if d.Drawn, err = r.draw(ctx, r.toDraw(d.CauseRows, rows)); err != nil {
		return err
	}
	d.Undrawn, d.Untested = max(failed-len(d.Drawn), 0), max(r.Presets*len(r.Test)-len(rows), 0)
	buffered := bufio.NewWriter(out)
	if err := page.Execute(buffered, d); err != nil {
		return err
	}
	return buffered.Flush()
}

func grouped(rows []*row) (groups []group) {
	for chunk := range slices.Chunk(rows, rowsShown) {
		from := len(groups) * rowsShown
		groups = append(groups, group{from + 1, from + len(chunk), chunk})
	}
	return groups
}

// toDraw lists the failures in the order in which they get pictures: each cause's example, then the rest.
func (r *Report) toDraw(causes []causeRow, rows []*row) (wanted []*row) {
	for _, cause := range causes {
		if shown := cause.Shown; shown.Cause == "" {
			shown.Cause, shown.Finding, wanted = cause.Headline, cause.Finding-1, append(wanted, shown)
		}
	}
	if r.EachCause {
		return wanted
	}
	for _, row := range rows {
		if row.Cause == "" && (row.Verdict != analysis.Equivalent || r.ofFolders) {
			wanted = append(wanted, row)
		}
	}
	return wanted
}

// draw gives pictures to the first rows that have takes, and returns those. A damaged take costs only its own pictures.
func (r *Report) draw(ctx context.Context, rows []*row) (drawn []*row, err error) {
	var drawing errgroup.Group
	drawing.SetLimit(min(runtime.GOMAXPROCS(0), 4))
	most := r.Pictures
	if r.EachCause {
		most = causesDrawn
	}
	for _, row := range rows {
		if len(drawn) >= most {
			break
		}
		subject := r.Takes.Subject(row.Result, row.Finding)
		if len(subject.Test) == 0 {
			continue
		}
		if r.Compare != nil {
			subject.Compare = func(ctx context.Context) (*analysis.Comparison, error) { return r.Compare(ctx, row.Result) }
		}
		drawn = append(drawn, row)
		drawing.Go(func() (err error) {
			if row.Pictures, err = pictures.Draw(ctx, subject); err != nil {
				row.Undrawable = err.Error()
			}
			return ctx.Err()
		})
	}
	return drawn, drawing.Wait()
}

// facts says what was tested, and when.
func (r *Report) facts() []figure {
	identified := func(name string, identity func(records.Result) records.Identity) string {
		var seen []string
		for _, result := range r.Results {
			if text := describeIdentity(identity(result)); text != "" && !slices.Contains(seen, text) {
				seen = append(seen, text)
				name += " (" + text + ")"
			}
		}
		return name
	}
	facts := []figure{{"Reference", identified(cmp.Or(r.Reference, "baseline "+r.Baseline),
		func(result records.Result) records.Identity { return result.ReferenceIdentity })}}
	for _, unit := range r.Test {
		facts = append(facts, figure{"Test unit", identified(unit, func(result records.Result) records.Identity {
			if result.Unit != unit {
				return records.Identity{}
			}
			return result.Identity
		})})
	}
	if r.Build != "" {
		facts = append(facts, figure{"Build", r.Build})
	}
	if r.Rejudges != "" {
		facts = append(facts, figure{"Judged from the takes of", r.Rejudges})
	}
	if r.Started != nil {
		facts = append(facts, figure{"Started", describeTime(*r.Started)})
	}
	if r.Started != nil && r.Ended != nil {
		facts = append(facts, figure{"Took", r.Ended.Sub(*r.Started).Round(time.Second).String()})
	}
	if r.ID != "" {
		facts = append(facts, figure{"Sweep", r.ID})
	}
	return facts
}

func describeTime(when time.Time) string { return when.Local().Format("2 Jan 2006, 15:04 MST") }
