package fleet

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strings"

	"github.com/quaalm/quaalm/daemon/internal/sweep"
)

// terms is what all racks in one sweep must have in common, beyond the job, for their results to
// be of the same test.
type terms struct {
	Virtual bool `json:"virtual"`
	// Setup is the rest, in words.
	Setup string `json:"setup"`
}

func termsOf(plan *sweep.Plan) terms {
	parts := []string{fmt.Sprintf("%d Hz", plan.Config.Audio.SampleRate)}
	for _, name := range plan.Sweep.UnitNames() {
		unit := plan.Config.Units[name]
		parts = append(parts, fmt.Sprintf("%s is a %d by %d %s", name, len(unit.Send), len(unit.Receive), unit.Model))
	}
	if plan.Sweep.Baseline != "" {
		parts = append(parts, "baseline "+plan.Sweep.Baseline)
	}
	if plan.Stimulus.File != "" {
		parts = append(parts, "stimulus file "+fileDigest(plan.Stimulus.File))
	}
	return terms{Virtual: plan.Config.IsVirtual(), Setup: strings.Join(parts, ", ")}
}

func fileDigest(path string) string {
	content, err := os.ReadFile(path)
	if err != nil {
		return "unreadable"
	}
	return fmt.Sprintf("%.6x", sha256.Sum256(content))
}

func (t terms) String() string {
	if t.Virtual {
		return "virtual, " + t.Setup
	}
	return "real, " + t.Setup
}
