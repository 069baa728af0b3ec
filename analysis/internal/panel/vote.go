package panel

import (
	"fmt"
	"math"
	"slices"
)

// vote is the published rule, held to a margin: it catches what no other member has a name for.
// Frames are not the independent trials that the rule takes them for, so only a vote that every
// take carries by the margin counts as real.
func vote(s *sitting) opinion {
	if len(s.VoteGains) == 0 {
		return opinion{}
	}
	least := slices.Min(s.VoteGains)
	size := max(least/s.VoteNats, 0)
	return opinion{
		evidence: evidence{score: size, size: size},
		Finding: Finding{
			Check: "vote", Unit: "nats", Value: least, Reference: math.NaN(),
			Message: fmt.Sprintf("every take fits the test unit's own model better than the joint one, by at least %.2f nats a feature", least),
		},
	}
}
