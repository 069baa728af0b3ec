package analysis

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/quaalm/quaalm/stimulus"
)

// Bound is the 95% confidence interval of one difference: the test unit's figure less the reference's.
// Where a quantity has several figures, such as one for each channel, it is that of the worst.
type Bound struct {
	// Check names the quantity, such as "level", "rate" or "decay". docs/method.md lists them.
	Check string `json:"check"`
	// Low, High and Tolerance are in Unit.
	Low       Number `json:"low"`
	High      Number `json:"high"`
	Tolerance Number `json:"tolerance"`
	Unit      string `json:"unit"`
	// Signal is the one that it was measured on.
	Signal stimulus.Kind `json:"signal"`
}

// BoundsText says in one line what the bounds are, such as "same to within 0.2 dB of level, 2% of
// rate; not measured: pitch". It is empty for a result that has none.
func (r Result) BoundsText() string {
	if len(r.Bounds) == 0 {
		return ""
	}
	var parts []string
	for _, b := range r.Bounds {
		if r.Verdict == Equivalent {
			parts = append(parts, b.amount(roundedUp(max(-float64(b.Low), float64(b.High))))+" of "+b.Check)
		} else {
			parts = append(parts, fmt.Sprintf("%s %+.1f to %s", b.Check, b.Low, b.amount(fmt.Sprintf("%+.1f", b.High))))
		}
	}
	text := "differences: "
	if r.Verdict == Equivalent {
		text = "same to within "
	}
	text += strings.Join(parts, ", ")
	if len(r.Unmeasured) > 0 {
		text += "; not measured: " + strings.Join(r.Unmeasured, ", ")
	}
	return text
}

func (b Bound) amount(number string) string {
	if b.Unit == "%" {
		return number + "%"
	}
	return number + " " + b.Unit
}

// roundedUp gives tenths under 3 and whole numbers from there. It never understates a bound.
func roundedUp(bound float64) string {
	if bound >= 3 {
		return strconv.FormatFloat(math.Ceil(bound), 'f', -1, 64)
	}
	return strconv.FormatFloat(max(math.Ceil(10*bound-1e-9), 1)/10, 'f', -1, 64)
}
