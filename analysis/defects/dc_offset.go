package defects

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/analysis/defects/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// An offset counts from this share of the peak, or from this many times the rms of the quietest moments if that is less.
	smallestOffsetOfPeak  = 0.015
	smallestOffsetOfQuiet = 3
	smallestOffset        = 0.001 // of full scale
	quietestShare         = 0.02
	// A stretch counts by its rms to the minus this.
	quietPreference = 8
)

// offsetDetector finds a constant in a channel. It is read in the quiet moments: a lopsided waveform
// has an offset too, but one that comes and goes with the notes.
type offsetDetector struct {
	channel *scan.Channel
	levels  *scan.Levels
}

func newOffsetDetector(channel *scan.Channel) detector {
	return offsetDetector{channel, channel.Levels()}
}

func (d offsetDetector) defects(whole *scan.Recording) []Defect {
	const fewestStretches, standardErrors, faintestRMS = 3, 3, 1e-4
	// Digital silence is padding, which did not come through the converter.
	levels := slices.DeleteFunc(slices.Clone(*d.levels), func(level scan.Level) bool { return level.Peak == 0 })
	if len(levels) < fewestStretches {
		return nil
	}
	means := scan.Column(levels, func(level scan.Level) float64 { return float64(level.Mean) })
	quietRMS := levels.RMS(quietestShare)
	weights := scan.Column(levels, func(level scan.Level) float64 {
		return math.Pow(1+float64(level.RMS)/max(quietRMS, faintestRMS), -quietPreference)
	})
	floats.Scale(1/floats.Sum(weights), weights)
	offset, variance := floats.Dot(weights, means), 0.0
	for i, weight := range weights {
		variance += weight * weight * (means[i] - offset) * (means[i] - offset)
	}
	if math.Abs(offset) < max(smallestOffset, standardErrors*math.Sqrt(variance), min(smallestOffsetOfPeak*whole.Peak(), smallestOffsetOfQuiet*quietRMS)) {
		return nil
	}
	return lasting(whole, Defect{
		Kind: DCOffset, Channel: d.channel.Number, Size: 100 * offset, Unit: "%",
		Message: fmt.Sprintf("DC offset of %+.2f%% of full scale (%.0f dBFS)", 100*offset, dsp.AmplitudeToDB(math.Abs(offset))),
	})
}
