package train

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// WriteText prints the report for a person.
func (r Report) WriteText(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Wrote %s (%.1f MB), from %d windows of %d sources.\n",
		r.Model, float64(r.Bytes)/1e6, r.Windows, r.Sources)
	fmt.Fprintf(table, "Features: %s\n", strings.Join(r.Features, ", "))
	if len(r.HeldOut) > 0 {
		fmt.Fprintf(table, "\nHeld out, %d folds\twindows\tMCC\tclips\twithin ±%.2f\t95%% within\tcorrelation\n",
			r.Folds, paperError)
		for _, a := range r.HeldOut {
			fmt.Fprintf(table, "%s\t%d\t%.3f\t%d\t%s\t%s\t%s\n", cmp.Or(a.Folder, "all"), a.Windows, a.MCC, a.Clips,
				optional("%.1f%%", a.PercentWithin), optional("±%.3f", a.Error95), optional("%.3f", a.Correlation))
		}
		fmt.Fprint(table, "Kendrick et al., on their data\t\t0.616\t\t95%\t±0.19\t0.97\n")
	}
	for _, a := range r.HeldOut {
		a.Clipping.writeText(table, cmp.Or(a.Folder, "all"))
	}
	fmt.Fprintf(table, "\nUse it with: quaalm grade FILE --model %s\n", r.Model)
	return table.Flush()
}

func (c Clipping) writeText(table io.Writer, name string) {
	if c.Ladders == 0 {
		return
	}
	depths, taught, blind := "dB under the peak", "HASQI", "blind"
	for _, rung := range c.Rungs {
		depths += fmt.Sprintf("\t%g", rung.DepthDB)
		taught += fmt.Sprintf("\t%.3f", rung.HASQI)
		blind += fmt.Sprintf("\t%.3f", rung.BlindHASQI)
	}
	fmt.Fprintf(table, "\nHard clipping, %s: the score of %d of %d excerpts never rises by over %g\n%s\n%s\n%s\n",
		name, c.Falling, c.Ladders, tolerableRise, depths, taught, blind)
}

func optional(format string, value *float64) string {
	if value == nil {
		return "-"
	}
	return fmt.Sprintf(format, *value)
}
