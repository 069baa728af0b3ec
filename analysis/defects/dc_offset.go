package defects

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/defects/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// An offset counts from this share of the peak, or from this many times the rms of the quietest moments if that is less.
	smallestOffsetOfPeak  = 0.02
	smallestOffsetOfQuiet = 3
	smallestOffset        = 0.001 // of full scale
	// It must keep a quarter of its size in this share of the time, the quietest. That of a lopsided waveform goes with the notes.
	quietestShare = 0.02
)

// offsetDetector finds a constant in a channel: one that the means of short stretches agree on, as
// they do not on a slow wave.
type offsetDetector struct {
	channel *scan.Channel
	levels  *scan.Levels
}

func newOffsetDetector(channel *scan.Channel) detector {
	return offsetDetector{channel, channel.Levels()}
}

func (d offsetDetector) defects(whole *scan.Recording) []Defect {
	const fewestStretches, standardErrors = 3, 4
	mean := func(level scan.Level) float64 { return float64(level.Mean) }
	means := scan.Column(*d.levels, mean)
	offset := scan.Median(means)
	spread := scan.Quantile(means, 0.84) - scan.Quantile(means, 0.16) // two standard deviations
	doubt := standardErrors * spread / 2 / math.Sqrt(float64(len(means)))
	quietRMS := scan.Quantile(scan.Column(*d.levels, func(level scan.Level) float64 { return float64(level.RMS) }), quietestShare)
	quiet := slices.DeleteFunc(slices.Clone(*d.levels), func(level scan.Level) bool { return float64(level.RMS) > quietRMS })
	quietOffset := scan.Median(scan.Column(quiet, mean))
	smallest := max(smallestOffset, doubt, min(smallestOffsetOfPeak*whole.Peak(), smallestOffsetOfQuiet*quietRMS))
	if len(means) < fewestStretches || math.Abs(offset) < smallest || quietOffset/offset < 0.25 {
		return nil
	}
	return lasting(whole, Defect{
		Kind: DCOffset, Channel: d.channel.Number, Size: 100 * offset, Unit: "%",
		Message: fmt.Sprintf("DC offset of %+.2f%% of full scale (%.0f dBFS)", 100*offset, dsp.AmplitudeToDB(math.Abs(offset))),
	})
}
