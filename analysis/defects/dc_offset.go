package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// An offset counts from this share of the peak, or from this many times the rms of the quietest moments if that
	// is less.
	smallestOffsetOfPeak  = 0.015
	smallestOffsetOfQuiet = 3
	smallestOffset        = 0.001 // of full scale
	offsetStandardErrors  = 3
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
	measured := d.levels.Offset()
	offset := measured.Value
	audible := min(smallestOffsetOfPeak*whole.Peak(), smallestOffsetOfQuiet*measured.QuietRMS)
	if math.Abs(offset) < max(smallestOffset, offsetStandardErrors*measured.StandardError, audible) {
		return nil
	}
	// With no quiet moments, a lopsided note can pass for an offset. But it is not there from start to end.
	if levels := *d.levels; lacksOffset(levels[:len(levels)/2], offset) || lacksOffset(levels[len(levels)/2:], offset) {
		return nil
	}
	return lasting(whole, Defect{
		Kind: DCOffset, Channel: d.channel.Number, Size: 100 * offset, Unit: "%",
		Message: fmt.Sprintf("DC offset of %+.2f%% of full scale (%.0f dBFS)",
			100*offset, dsp.AmplitudeToDB(math.Abs(offset))),
	})
}

// lacksOffset says whether a part of the recording clearly has less than half of an offset.
func lacksOffset(part scan.Levels, offset float64) bool {
	measured := part.Offset()
	isBeyondChance := math.Abs(measured.Value-offset) > offsetStandardErrors*measured.StandardError
	return measured != scan.Offset{} && measured.Value/offset < 0.5 && isBeyondChance
}
