package evaluate

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/quaalm/quaalm/analysis"
)

// WriteText writes the table of pairs, the table of methods, and what there is to say of the labels.
func (e Evaluation) WriteText(out io.Writer) error {
	var text strings.Builder
	for _, write := range []func(io.Writer){e.writePairs, e.writeMethods} {
		columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		write(columns)
		if err := columns.Flush(); err != nil {
			return err
		}
		text.WriteString("\n")
	}
	e.writeLabels(&text)
	_, err := io.WriteString(out, text.String())
	return err
}

func (e Evaluation) writePairs(out io.Writer) {
	fmt.Fprint(out, "pair\tlabel")
	for _, features := range representations {
		fmt.Fprintf(out, "\t%s vote\tln KL", features)
	}
	fmt.Fprintln(out, "\tpanel")
	for _, pair := range e.Pairs {
		mark := func(verdict analysis.Verdict) string {
			if pair.Label != analysis.Inconclusive && verdict != pair.Label {
				return "*"
			}
			return ""
		}
		fmt.Fprintf(out, "%s\t%s", pair.title(), pair.labelText())
		for _, p := range pair.Published {
			fmt.Fprintf(out, "\t%s%s\t%s%s",
				figure("%.0f%%", p.VotePercent), mark(p.Vote), figure("%.2f", p.LogKL), mark(p.KL))
		}
		fmt.Fprintf(out, "\t%s%s", pair.Panel, mark(pair.Panel))
		if len(pair.Findings) > 0 {
			fmt.Fprintf(out, " (%s)", pair.Findings[0].Check)
		}
		fmt.Fprintln(out)
	}
	fmt.Fprintln(out, "* disagrees with the label")
}

func (e Evaluation) writeMethods(out io.Writer) {
	fmt.Fprintln(out, "method\tcorrect\tfalse passes\tfalse fails\tinconclusive\tprecision\trecall\tF1")
	for _, m := range e.Methods {
		name := string(m.Method)
		if m.Method != analysis.MethodPanel {
			name = string(m.Features) + " " + name
		}
		if m.KLThreshold != nil {
			name += fmt.Sprintf(", threshold %.2f", *m.KLThreshold)
		}
		fmt.Fprintf(out, "%s\t%s\t%d\t%d\t%d\t%s\t%s\t%s\n", name, figure("%.1f%%", m.CorrectPercent),
			m.FalsePasses, m.FalseFails, m.Inconclusive, figure("%.3f", m.Precision),
			figure("%.3f", m.Recall), figure("%.3f", m.F1))
	}
	fmt.Fprintln(out, "Each KL threshold is the best for these pairs, and will do less well on others.")
}

func (e Evaluation) writeLabels(out io.Writer) {
	fmt.Fprintf(out, "Labels are from: %s.\n", strings.Join(e.LabelColumns, ", "))
	if len(e.IgnoredColumns) > 0 {
		fmt.Fprintf(out, "Not counted: %s. To count a column, start its name with \"label\".\n",
			strings.Join(e.IgnoredColumns, ", "))
	}
	var shared, unanimous int
	for _, pair := range e.Pairs {
		if pair.EquivalentVotes+pair.DifferentVotes > 1 {
			shared++
			if min(pair.EquivalentVotes, pair.DifferentVotes) == 0 {
				unanimous++
			}
		}
		if pair.Label == analysis.Inconclusive {
			fmt.Fprintf(out, "The labels of %s (line %d) tie, so it is left out of the scores.\n", pair.title(), pair.Line)
		}
	}
	if shared > 0 {
		fmt.Fprintf(out, "The labels were unanimous for %d of the %d pairs that have several.\n", unanimous, shared)
	}
}

// title is the name on one line and in one cell.
func (p LabelledPair) title() string { return strings.Join(strings.Fields(p.Name), " ") }

func (p LabelledPair) labelText() string {
	text := p.Label.String()
	if p.Label == analysis.Inconclusive {
		text = "tie"
	}
	if p.EquivalentVotes+p.DifferentVotes > 1 {
		text += fmt.Sprintf(" %d:%d", max(p.EquivalentVotes, p.DifferentVotes), min(p.EquivalentVotes, p.DifferentVotes))
	}
	return text
}

func figure(format string, value analysis.Number) string {
	if !value.Finite() {
		return "-"
	}
	return fmt.Sprintf(format, value)
}
