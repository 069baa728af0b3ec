package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// An offset counts from this share of the peak, or from this many times the rms of the quietest moments if that is less.
	smallestOffsetOfPeak  = 0.015
	smallestOffsetOfQuiet = 3
	smallestOffset        = 0.001 // of full scale
)

// offsetDetector finds a constant in a channel.
type offsetDetector struct {
	channel *scan.Channel
	levels  *scan.Levels
}

func newOffsetDetector(channel *scan.Channel) detector {
	return offsetDetector{channel, channel.Levels()}
}

func (d offsetDetector) defects(whole *scan.Recording) []Defect {
	const standardErrors = 3
	measured := d.levels.Offset()
	offset := measured.Value
	if math.Abs(offset) < max(smallestOffset, standardErrors*measured.StandardError, min(smallestOffsetOfPeak*whole.Peak(), smallestOffsetOfQuiet*measured.QuietRMS)) {
		return nil
	}
	return lasting(whole, Defect{
		Kind: DCOffset, Channel: d.channel.Number, Size: 100 * offset, Unit: "%",
		Message: fmt.Sprintf("DC offset of %+.2f%% of full scale (%.0f dBFS)", 100*offset, dsp.AmplitudeToDB(math.Abs(offset))),
	})
}
