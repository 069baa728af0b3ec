package inspect

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/quaalm/quaalm/analysis/defects"
)

// Report is what was found in one file.
type Report struct {
	File       string `json:"file"`
	SampleRate int    `json:"sample_rate"`
	Channels   int    `json:"channels"`
	Frames     int    `json:"frames"`
	// PeakDBFS is nil for silence.
	PeakDBFS *float64 `json:"peak_dbfs"`
	// Compared is nil without a reference.
	*Compared
	Defects []defects.Defect `json:"defects"`
	// NotJudged holds the kinds that this recording cannot show.
	NotJudged []defects.Abstention `json:"not_judged"`
	// Error says why the file could not be inspected.
	Error string `json:"error,omitempty"`
}

// Compared is the part of a report that comes from a reference.
type Compared struct {
	// SpeedPercent is nil if the file is no recording of the reference's sound.
	SpeedPercent *float64 `json:"speed_percent"`
	// Aligned is false where the waveforms do not match, so that nothing but the speed was judged.
	Aligned bool `json:"aligned"`
	// Shared holds the defects that the reference has too.
	Shared []defects.Defect `json:"shared_defects"`
}

// Tally counts files by their outcome.
type Tally struct {
	Clean, Defective, Unreadable int
	// Unmatched files have no defects of their own, but could not be aligned with the reference.
	Unmatched int
}

// Count sorts reports by their outcome.
func Count(reports []Report) Tally {
	var tally Tally
	for _, report := range reports {
		switch {
		case report.Error != "":
			tally.Unreadable++
		case len(report.Defects) > 0:
			tally.Defective++
		case report.Compared != nil && !report.Aligned:
			tally.Unmatched++
		default:
			tally.Clean++
		}
	}
	return tally
}

// WriteText writes reports for a person to read.
func WriteText(out io.Writer, reports []Report) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, report := range reports {
		report.writeText(table)
	}
	if tally := Count(reports); len(reports) > 1 {
		fmt.Fprintf(table, "%d files: %d clean, %d with defects, %d not read",
			len(reports), tally.Clean, tally.Defective, tally.Unreadable)
		if tally.Unmatched > 0 {
			fmt.Fprintf(table, ", %d unlike the reference", tally.Unmatched)
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}

func (r Report) writeText(out io.Writer) {
	if r.Error != "" {
		fmt.Fprintf(out, "%s: not read\n", r.File)
		return
	}
	switch len(r.Defects) {
	case 0:
		fmt.Fprintf(out, "%s: no defects\n", r.File)
	case 1:
		fmt.Fprintf(out, "%s: 1 defect\n", r.File)
	default:
		fmt.Fprintf(out, "%s: %d defects\n", r.File, len(r.Defects))
	}
	for _, defect := range r.Defects {
		channel := "all channels"
		if defect.Channel > 0 {
			channel = fmt.Sprint("channel ", defect.Channel)
		}
		fmt.Fprintf(out, "  %s\t%s\t%s\t%s\n", defect.Kind, r.when(defect), channel, defect.Message)
	}
	for _, abstention := range r.NotJudged {
		fmt.Fprintf(out, "  Not judged: %s, as %s.\n", abstention.Kind, abstention.Reason)
	}
	if r.Compared != nil {
		r.Compared.writeText(out)
	}
}

func (c *Compared) writeText(out io.Writer) {
	switch {
	case c.SpeedPercent == nil:
		fmt.Fprintln(out, "  It was not compared: its first 30 s have too little in common with the reference's.")
	case !c.Aligned:
		fmt.Fprintf(out, "  Only the speed (%+.2f%%) was compared: the waveform does not match the reference's.\n",
			*c.SpeedPercent)
	}
	var kinds []string
	for _, defect := range c.Shared {
		kinds = append(kinds, string(defect.Kind))
	}
	if kinds != nil {
		fmt.Fprintf(out, "  The reference has these too, so they are not counted: %s.\n",
			strings.Join(slices.Compact(kinds), ", "))
	}
}

func (r Report) when(defect defects.Defect) string {
	const momentSeconds, nearlyAll = 0.25, 0.95
	switch seconds := defect.EndSeconds - defect.StartSeconds; {
	case defect.EndSeconds == 0 || seconds >= nearlyAll*float64(r.Frames)/float64(r.SampleRate):
		return "throughout"
	case seconds < momentSeconds:
		return clock(defect.StartSeconds)
	}
	return clock(defect.StartSeconds) + " to " + clock(defect.EndSeconds)
}

// clock writes minutes and seconds, as audio editors do.
func clock(seconds float64) string {
	ms := int(math.Round(1000 * seconds))
	return fmt.Sprintf("%d:%02d.%03d", ms/60_000, ms/1000%60, ms%1000)
}
