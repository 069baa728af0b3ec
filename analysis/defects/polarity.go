package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/defects/internal/scan"
)

// Left and right share most of their sound, so they correlate; independent channels stay near 0.
// The bass counts double: it is mixed to the centre, and reaches spaced microphones in phase.
const (
	invertedCorrelation = -0.05
	// The figure of independent noises scatters by this over the root of their length in seconds.
	chanceCorrelation = 0.037
	// Below this over the whole band, a bass that agrees is only hum or rumble.
	surelyInvertedCorrelation = -0.5
)

// polarityDetector finds a stereo pair of which one channel is inverted. Which one cannot be told.
type polarityDetector struct {
	pair      *scan.Pair
	all, bass *scan.Moments
}

func newPolarityDetector(pair *scan.Pair) detector {
	return polarityDetector{pair, pair.Moments(), pair.BassMoments()}
}

func (d polarityDetector) defects(whole *scan.Recording) []Defect {
	correlation := d.all.Correlation()
	if correlation > surelyInvertedCorrelation {
		correlation = (correlation + 2*d.bass.Correlation()) / 3
	}
	const standardErrors, surelyNoChance = 4, -0.1
	if correlation > max(surelyNoChance, min(invertedCorrelation, -standardErrors*chanceCorrelation/math.Sqrt(whole.Seconds()))) {
		return nil
	}
	return lasting(whole, Defect{
		Kind: Polarity, Channel: d.pair.Right.Number, Size: correlation, Unit: "correlation",
		Message: fmt.Sprintf("channels %d and %d are in opposite polarity (correlation %.2f)", d.pair.Left.Number, d.pair.Right.Number, correlation),
	})
}
