package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/defects/internal/timewarp"
)

// Crystal clocks differ by up to 0.01%, which is no defect.
const smallestSpeedPercent = 0.05

// mixUps are the common mistakes that explain a wrong speed: sound made for one rate was played at the other.
var mixUps = []struct {
	made, played float64
	format       string
}{
	{44.1, 48, "a sample-rate mix-up, %g kHz played at %g kHz"},
	{32, 44.1, "a sample-rate mix-up, %g kHz played at %g kHz"},
	{32, 48, "a sample-rate mix-up, %g kHz played at %g kHz"},
	{100.0 / 3, 45, "a record for %.3g rpm played at %.3g"},
}

func speedDefects(alignment timewarp.Result) []Defect {
	const sameSpeed = 0.0005
	percent := 100 * (alignment.Speed - 1)
	if !(math.Abs(percent) >= smallestSpeedPercent) {
		return nil
	}
	way := "fast"
	if percent < 0 {
		way = "slow"
	}
	message := fmt.Sprintf("plays %.2f%% %s (%+.0f cents)", math.Abs(percent), way, 1200*math.Log2(alignment.Speed))
	for _, mixUp := range mixUps {
		for _, rates := range [][2]float64{{mixUp.made, mixUp.played}, {mixUp.played, mixUp.made}} {
			if math.Abs(alignment.Speed*rates[0]/rates[1]-1) < sameSpeed {
				message += ": " + fmt.Sprintf(mixUp.format, rates[0], rates[1])
			}
		}
	}
	return throughout(alignment, Defect{Kind: Speed, Size: percent, Unit: "%", Message: message})
}
