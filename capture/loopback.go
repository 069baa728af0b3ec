package capture

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The pattern's length is prime, so that no whole number of a driver's buffers, lost or
	// repeated, puts it back in step.
	patternFrames = 1021
	// The pattern is quiet, -30 dBFS, so that its crosstalk stays under the units' noise.
	patternAmplitude = 1.0 / 32
	// What comes back weaker than this is crosstalk or noise, not a cable.
	faintestLoopbackDBFS = -54
	// A sample may differ from the one a period earlier by this share of the pattern's rms.
	loopbackTolerance = 0.3
	// Converters' filters ring for less than this after the pattern starts or stops.
	ringingFrames = 128
)

// loopback plays a repeating pattern through a plain cable for the whole of each take. Whatever
// the converters do to the pattern they do to every period alike, so it needs no calibration: a
// period that differs from the one before was damaged by the rig.
type loopback struct {
	patch
	roundTripFrames int // as last measured
	repeated        []float32
}

// signal returns the pattern, repeated up to a length in frames.
func (l *loopback) signal(frames int) []float32 {
	if len(l.repeated) < frames {
		// As many high samples as low, so that a coupling capacitor has nothing to settle to.
		order := rand.New(rand.NewPCG(patternFrames, 0)).Perm(patternFrames)
		l.repeated = make([]float32, frames)
		for i := range l.repeated {
			l.repeated[i] = patternAmplitude * float32(order[i%patternFrames]%2*2-1)
		}
	}
	return l.repeated[:frames]
}

// drainFrames is the silence needed before a block, for the last one's pattern to leave the cable.
func (l *loopback) drainFrames() int { return 2*l.roundTripFrames + ringingFrames }

// shortestBlock is the frames that hold the round trip, with room for it to grow, and then a few periods.
func (l *loopback) shortestBlock(sampleRate int) int {
	if l.roundTripFrames == 0 {
		return audio.FramesIn(time.Second, sampleRate)
	}
	return 3*l.roundTripFrames + 8*patternFrames
}

// verify measures the round trip, and returns a glitch if the pattern came back damaged.
func (l *loopback) verify(heard []float32) error {
	rms := audio.Buffer{Channels: [][]float32{heard}}.RMS()
	if !(dsp.AmplitudeToDB(rms) >= faintestLoopbackDBFS) {
		return fmt.Errorf("the loopback is silent: cable output %d of %q straight to its input %d", l.Send[0], l.Device, l.Receive[0])
	}
	onset := slices.IndexFunc(heard, func(sample float32) bool { return math.Abs(float64(sample)) >= rms/2 })
	if onset+3*patternFrames > len(heard) {
		return glitch("the loopback's signal came back only at the end of the take")
	}
	l.roundTripFrames = l.lagNear(onset, heard)
	limit := float32(loopbackTolerance * rms)
	for i := l.roundTripFrames + ringingFrames + patternFrames; i < len(heard); i++ {
		if change := heard[i] - heard[i-patternFrames]; change > limit || change < -limit {
			return glitch(fmt.Sprintf("the loopback on input %d of %q shows a glitch at frame %d", l.Receive[0], l.Device, i))
		}
	}
	return nil
}

// lagNear finds where the pattern starts, within half a period of its rough onset and in either polarity.
func (l *loopback) lagNear(onset int, heard []float32) int {
	best, bestMatch := onset, 0.0
	for lag := max(0, onset-patternFrames/2); lag <= onset+patternFrames/2; lag++ {
		if match := math.Abs(dsp.PreciseDot(l.repeated[:patternFrames], heard[lag+patternFrames:])); match > bestMatch {
			best, bestMatch = lag, match
		}
	}
	return best
}
