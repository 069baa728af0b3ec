package defects

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The loud half of a recording is judged. It is over-compressed if it meets all of the following.

	// Its peaks are less than this above its rms.
	compressedCrestDB = 10
	// The middle 80% of its peaks lie within this of one another.
	pinnedPeaksDB = 1.0
	// Its rms moves by at least this, which that of a test tone does not.
	leastMovementDB = 0.4
	// Its rms moves by this many times as much as its peaks. In a held note the two move together.
	leastMovementOfPeaks = 1.75

	shortestCompressedSeconds = 3
)

// compressionDetector finds the mark of a limiter that is driven hard: peaks pinned to one ceiling, close above the rms.
type compressionDetector struct {
	channel *scan.Channel
	levels  *scan.Levels
}

func newCompressionDetector(channel *scan.Channel) detector {
	return compressionDetector{channel, channel.Levels()}
}

func (d compressionDetector) abstention(whole *scan.Recording) Abstention {
	return tooShort(OverCompression, whole, shortestCompressedSeconds)
}

func (d compressionDetector) defects(whole *scan.Recording) []Defect {
	medianRMS := d.levels.RMS(0.5)
	loud := slices.DeleteFunc(slices.Clone(*d.levels), func(level scan.Level) bool {
		return float64(level.RMS) < max(medianRMS, silentRMS)
	})
	if whole.Seconds() < shortestCompressedSeconds || len(loud) == 0 {
		return nil
	}
	peaksDB := scan.Column(loud, func(level scan.Level) float64 { return dsp.AmplitudeToDB(float64(level.Peak)) })
	rmsDB := scan.Column(loud, func(level scan.Level) float64 { return dsp.AmplitudeToDB(float64(level.RMS)) })
	spread := func(values []float64) float64 { return dsp.Quantile(values, 0.9) - dsp.Quantile(values, 0.1) }
	crestDB := dsp.Median(peaksDB) - dsp.Median(rmsDB)
	tooSteady := spread(rmsDB) < max(leastMovementDB, leastMovementOfPeaks*spread(peaksDB))
	if crestDB > compressedCrestDB || spread(peaksDB) > pinnedPeaksDB || tooSteady {
		return nil
	}
	return lasting(whole, Defect{
		Kind: OverCompression, Channel: d.channel.Number, Size: crestDB, Unit: "dB",
		Message: fmt.Sprintf("peaks are pinned at %.1f dBFS, only %.1f dB above the rms", dsp.Median(peaksDB), crestDB),
	})
}
