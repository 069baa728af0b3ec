package report

import (
	"fmt"
	"strings"

	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/resulttext"
)

// figure is one of a result's numbers or facts, in words.
type figure struct{ Name, Value string }

func gradeFigures(result records.Result) (figures []figure) {
	for _, g := range grades {
		if value := g.value(result); value.Finite() {
			figures = append(figures, figure{g.title, fmt.Sprintf("%.3g", value)})
		}
	}
	return figures
}

// figuresOf leaves out what a result does not have.
func figuresOf(result records.Result) []figure {
	figures := []figure{
		{"method", string(result.Method)},
		{"takes", fmt.Sprintf("%d, reference %d, at %d Hz", result.Takes, result.ReferenceTakes, result.SampleRate)},
	}
	add := func(has bool, name, value string) {
		if has {
			figures = append(figures, figure{name, value})
		}
	}
	others, bounds := resulttext.OtherSignals(result.Result), result.BoundsText()
	add(others != "", "also", others)
	add(bounds != "", "bounds", bounds)
	add(result.NearTolerance, "passed", resulttext.NearTolerance(result.Result))
	add(result.RigSeconds > 0, "rig time", fmt.Sprintf("%.0f s", result.RigSeconds))
	add(result.LatencyMS.Finite(), "latency", fmt.Sprintf("%+.2f ms", result.LatencyMS))
	add(result.VotePercent.Finite(), "vote", fmt.Sprintf("%.0f%% for equivalent", result.VotePercent))
	add(result.LogKL.Finite(), "ln KL", fmt.Sprintf("%.2f", result.LogKL))
	add(result.Rig != "", "rig", result.Rig)
	add(result.CarriedOver, "carried over", "no takes were kept to judge again")
	add(result.Virtual, "recorded on", "the virtual rack")
	return append(figures, gradeFigures(result)...)
}

func describeIdentity(identity records.Identity) string {
	var parts []string
	for _, part := range []figure{{"", identity.Model}, {"serial number ", identity.SerialNumber},
		{"hardware ", identity.HardwareRevision}, {"firmware ", identity.Firmware}} {
		if part.Value != "" {
			parts = append(parts, part.Name+part.Value)
		}
	}
	return strings.Join(parts, ", ")
}

func describeJudgment(judgment records.Judgment) string {
	text := string(judgment.Label)
	if judgment.Listener != "" {
		text += " (" + judgment.Listener + ")"
	}
	if judgment.Note != "" {
		text += ": " + judgment.Note
	}
	return text
}
