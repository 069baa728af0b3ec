package grade

import (
	"fmt"
	"io"
	"text/tabwriter"
)

// WriteText prints the grades for a person, with every second's if timeline is set.
func (g Grades) WriteText(out io.Writer, timeline bool) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(name, format string, value *float64, meaning string) {
		if value == nil {
			fmt.Fprintf(table, "%s\tnone\n", name)
		} else {
			fmt.Fprintf(table, "%s\t"+format+"\t%s\n", name, *value, meaning)
		}
	}
	row("Blind HASQI", "%.2f", g.BlindHASQI, g.blindMeaning())
	if g.Comparison != nil {
		row("HASQI", "%.2f", g.HASQI, "from 0 (bad) to 1 (unchanged)")
		row("PREQUEL ψ", "%.3f", g.Prequel, "0.023 is unchanged, and lower is worse")
		if g.PrequelScore != nil {
			row("PREQUEL score", "%.1f", g.PrequelScore, "from 1 (bad) to 5 (excellent), by your calibration")
		}
		if g.DelaySeconds != nil {
			fmt.Fprintf(table, "Compared %.1f s, after removing a delay of %.1f ms.\n",
				g.ComparedSeconds, *g.DelaySeconds*1000)
		}
	}
	if g.Reason != "" {
		fmt.Fprintf(table, "No grade: %s.\n", g.Reason)
	}
	for _, note := range g.Notes {
		fmt.Fprintf(table, "Note: %s.\n", note)
	}
	if timeline && len(g.Timeline) > 0 {
		fmt.Fprintln(table)
		for _, second := range g.Timeline {
			if second.BlindHASQI == nil {
				fmt.Fprintf(table, "%s\t-\tsilent\n", clock(second.StartSeconds))
			} else {
				row(clock(second.StartSeconds), "%.2f", second.BlindHASQI, string(*second.Class))
			}
		}
	}
	return table.Flush()
}

// blindMeaning is the class, and where to listen if some second is of a worse one.
func (g Grades) blindMeaning() string {
	if g.BlindHASQI == nil {
		return ""
	}
	worst := Second{BlindHASQI: g.BlindHASQI, Class: g.Class}
	for _, second := range g.Timeline {
		if second.BlindHASQI != nil && *second.BlindHASQI < *worst.BlindHASQI {
			worst = second
		}
	}
	if *worst.Class == *g.Class {
		return string(*g.Class)
	}
	return fmt.Sprintf("%s; worst at %s (%.2f, %s)", *g.Class, clock(worst.StartSeconds), *worst.BlindHASQI, *worst.Class)
}

func clock(seconds int) string {
	if seconds >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	return fmt.Sprintf("%d:%02d", seconds/60, seconds%60)
}
