package timewarp

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// PointSeconds is the time between points.
	PointSeconds = float64(pointHop) / guideRate

	pointFrame, pointHop = 384, 160 // samples of the guide
	pointReach           = 320      // to either side of a guess
	// A frame is placed, that is, given a delay, if it correlates this well with the test.
	leastPointMatch = 0.6
)

// Point says where one moment of the reference lies in the test.
type Point struct {
	// Seconds is the time in the reference, and DelaySeconds what must be added for that in the test.
	Seconds, DelaySeconds float64
	// Match is the correlation of the waveforms there.
	Match float64
}

// follower places frames of the reference in the test by their waveforms, to a fraction of a sample.
type follower struct {
	reference, test *SlidingBuffer
	polarity        float32 // 1, or -1 for a test that is inverted
	delay           float64 // of the last frame placed, in samples
	started         bool    // some frame has been placed
	// sounding counts the frames of the reference that could have been placed.
	sounding int

	correlator          *dsp.Correlator
	window, frame, span []float32
}

func newFollower(reference, test *SlidingBuffer, delay int, polarity float32) *follower {
	return &follower{
		reference: reference, test: test, polarity: polarity, delay: float64(delay),
		correlator: dsp.NewCorrelator(pointFrame + 2*pointReach), window: dsp.Hann(pointFrame),
		frame: make([]float32, pointFrame+1), span: make([]float32, pointFrame+2*pointReach+1),
	}
}

// follow places the frames of a number of stretches from a position on.
func (f *follower) follow(from, stretches int) []Point {
	const stretchSamples = stretchHops * contourHop
	delays := stretchDelays(f.reference, f.test, from, stretches, int(f.delay))
	candidates, first := paths{{peak: peak{delay: f.delay}}}, int(f.delay)
	end := from + stretches*stretchSamples
	for position := from; position < end && f.reference.Holds(position, position+pointFrame); position += pointHop {
		// A gap may lie anywhere in a stretch, so its neighbours' delays are tried too.
		stretch := (position - from) / stretchSamples
		guesses := []int{int(candidates.cheapest().delay)}
		for _, delay := range append([]int{first}, delays[max(0, stretch-1):min(stretches, stretch+2)]...) {
			if !slices.ContainsFunc(guesses, func(guess int) bool { return max(guess-delay, delay-guess) < pointReach/2 }) {
				guesses = append(guesses, delay)
			}
		}
		peaks := f.peaksAt(position, guesses)
		if !slices.ContainsFunc(peaks, func(p peak) bool { return p.match >= leastPointMatch }) {
			continue
		}
		// The first frame may lie at any delay, as the contours give only a rough one.
		step := 0.0
		if f.started {
			step = stepCost
		}
		candidates, f.started = candidates.extend(float64(position+pointFrame/2)/guideRate, peaks, step), true
	}
	best := candidates.cheapest()
	f.delay = best.delay
	return best.points()
}

type peak struct{ delay, match float64 }

// peaksAt returns the delays near some guesses at which the frame at a position matches.
func (f *follower) peaksAt(position int, guesses []int) (peaks []peak) {
	const faintestEnergy = 1e-9
	frame := differences(f.reference.Read(f.frame, position))
	energy := 0.0
	for i, weight := range f.window {
		energy += float64(weight * frame[i] * frame[i])
		frame[i] *= weight * f.polarity
	}
	if energy < faintestEnergy || !f.test.Holds(position+guesses[0], position+guesses[0]+pointFrame) && len(guesses) == 1 {
		return nil
	}
	f.sounding++
	for _, guess := range guesses {
		peaks = f.appendPeaks(peaks, frame, energy, position, guess)
	}
	return peaks
}

// appendPeaks finds the peaks of the normalised correlation of a windowed frame with the test, around a guess at
// the delay.
func (f *follower) appendPeaks(peaks []peak, frame []float32, energy float64, position, guess int) []peak {
	span := differences(f.test.Read(f.span, position+guess-pointReach))
	matches := slide(f.correlator, [][]float32{frame}, [][]float32{span})
	for i, sample := range span {
		span[i] = sample * sample
	}
	energies := slide(f.correlator, [][]float32{f.window}, [][]float32{span})
	floor := 1e-5*float64(dsp.Peak(energies)) + 1e-20 // the transform's rounding
	for i := range matches {
		matches[i] /= float32(math.Sqrt(energy * max(float64(energies[i]), floor)))
	}
	for i := 1; i+1 < len(matches); i++ {
		before, at, after := float64(matches[i-1]), float64(matches[i]), float64(matches[i+1])
		if at < leastPointMatch/2 || at <= before || at < after {
			continue
		}
		// A cosine is fitted through the three values, which is exact for a tone.
		step := math.Acos(max(-0.9, (before+after)/(2*at)))
		phase := math.Atan2(after-before, 2*at*math.Sin(step))
		peaks = append(peaks, peak{float64(guess-pointReach+i) + phase/step, min(1, at/math.Cos(phase))})
	}
	return peaks
}

// differences turns samples in place into their differences, one fewer, so that the bass does not rule a correlation.
func differences(samples []float32) []float32 {
	for i := range samples[1:] {
		samples[i] = samples[i+1] - samples[i]
	}
	return samples[:len(samples)-1]
}
