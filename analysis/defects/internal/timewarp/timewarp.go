// Package timewarp aligns a test recording with its reference, in bounded memory.
//
// It guesses the speed from the long-term spectra of the openings, and undoes it. It then follows the
// delay through both recordings: second by second on the contours of band levels, and within that
// every 20 ms on the waveform. The slope of that path corrects the speed; its steps are gaps, and its swing is wow.
package timewarp

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/audio"
)

const (
	// The recordings must have a good part of their first openingSeconds in common.
	openingSeconds = 30
	segmentSeconds = 10
	// The margin covers the search's reach, and a little more for frames and filters.
	marginSeconds = 3

	// The waveforms match if this share of the sounding frames could be placed; failing that, the contours must
	// match this well.
	leastPlacedShare  = 0.25
	leastContourMatch = 0.3
	// A speed closer to 1 than this is left for the path to follow.
	negligibleSpeed = 1e-4
	// A guess at the speed is not this far out if the waveforms really match.
	steepestSlope = 0.1
)

// Result says how a test recording is aligned with its reference.
type Result struct {
	// Speed is the factor by which the test plays faster, and NaN if it is no recording of the same sound.
	Speed float64
	// Track is empty if the waveforms do not match. Its delays are those that remain when the test has been slowed
	// by Undone.
	Track  Track
	Undone float64
}

// TestSeconds is the time of a point in the test.
func (r Result) TestSeconds(p Point) float64 { return (p.Seconds + p.DelaySeconds) / r.Undone }

// Align reads the streams until either ends, and calls visit for each segment in which it placed some frames.
func Align(referenceStream, testStream Stream, visit func(*Segment)) (Result, error) {
	reference, test := newReader(referenceStream), newReader(testStream)
	if err := errors.Join(reference.readTo(openingSeconds), test.readTo(openingSeconds)); err != nil {
		return Result{}, err
	}
	channel := guideChannel(reference, test)
	reference.startGuide(channel)
	opening := matchOpenings(&reference.guide, test.channels[channel].samples, testStream.SampleRate)
	// Left and right may have been swapped.
	if other := channel ^ 1; opening.placedShare < leastPlacedShare && other < testStream.Channels {
		swapped := matchOpenings(&reference.guide, test.channels[other].samples, testStream.SampleRate)
		if swapped.placedShare >= leastPlacedShare {
			opening, channel = swapped, other
		}
	}
	if opening.placedShare < leastPlacedShare {
		if opening.contourMatch < leastContourMatch {
			opening.speed = math.NaN()
		}
		return Result{Speed: opening.speed, Undone: 1}, nil
	}
	if math.Abs(opening.speed-1) < negligibleSpeed {
		opening.speed = 1
	}
	test = test.converted(referenceStream.SampleRate, opening.speed)
	test.startGuide(channel)

	follower := newFollower(&reference.guide, &test.guide, opening.delay, opening.polarity)
	var points []Point
	for from := 0.0; ; from += segmentSeconds {
		testFrom := from + follower.delay/guideRate
		reference.dropBefore(from - marginSeconds)
		test.dropBefore(testFrom - marginSeconds)
		err := errors.Join(reference.readTo(from+segmentSeconds+marginSeconds),
			test.readTo(testFrom+segmentSeconds+marginSeconds))
		if err != nil {
			return Result{}, err
		}
		if float64(reference.guide.end()) <= from*guideRate || float64(test.guide.end()) <= testFrom*guideRate {
			break
		}
		placed := follower.follow(int(from)*guideRate, segmentSeconds)
		if len(placed) > 0 {
			visit(&Segment{
				Rate: referenceStream.SampleRate, Reference: reference.channels, Test: test.channels, Points: placed,
			})
		}
		points = append(points, placed...)
	}
	track := newTrack(points)
	return Result{Speed: opening.speed / (1 + track.Slope()), Track: track, Undone: opening.speed}, nil
}

// guideChannel is the channel that is loudest in both readers.
func guideChannel(reference, test *reader) int {
	best, bestPower := 0, 0.0
	for c := range min(len(reference.channels), len(test.channels)) {
		both := [][]float32{reference.channels[c].samples, test.channels[c].samples}
		if power := (audio.Buffer{Channels: both[:1]}).RMS() * (audio.Buffer{Channels: both[1:]}).RMS(); power > bestPower {
			best, bestPower = c, power
		}
	}
	return best
}

// openingMatch is one guess at the speed and the delay between the openings.
type openingMatch struct {
	speed        float64
	delay        int // at the start, in samples of the guide
	polarity     float32
	contourMatch float64
	placedShare  float64
	score        float64 // the mean match of all sounding frames
	guide        *SlidingBuffer
}

// matchOpenings tries the likely speeds on the contours, and the best of those on the waveforms.
func matchOpenings(reference *SlidingBuffer, test []float32, testRate int) openingMatch {
	const nearlyBest, clearlyBetter, sameSpeed, goodScore = 0.8, 0.01, 2e-4, 0.95
	referencePart := measureContours(reference, 0, wholeHops(reference))
	unchanged := newDecimator(testRate).Whole(test)
	var guesses []openingMatch
	for i, speed := range append([]float64{1}, likelySpeeds(reference.samples, unchanged)...) {
		if i > 0 && math.Abs(speed-1) < sameSpeed {
			continue
		}
		guess := openingMatch{speed: speed, guide: &SlidingBuffer{samples: slowed(unchanged, speed)}}
		guess.delay, guess.contourMatch = overallDelay(referencePart, guess.guide)
		guesses = append(guesses, guess)
	}
	best := slices.MaxFunc(guesses, func(a, b openingMatch) int { return cmp.Compare(a.contourMatch, b.contourMatch) })
	// Steady sounds have no contours to choose by, so the two likeliest speeds are always tried.
	leastMatch := nearlyBest * best.contourMatch
	for i, guess := range guesses {
		for _, polarity := range []float32{1, -1} {
			if guess.contourMatch < leastMatch && i > 1 || best.score > goodScore {
				continue
			}
			tried := guess.follow(reference, polarity)
			if tried.placedShare >= leastPlacedShare && tried.score > best.score+clearlyBetter {
				best = tried
			}
		}
	}
	return best
}

// follow scores a guess on the waveforms, and corrects its speed and delay.
func (m openingMatch) follow(reference *SlidingBuffer, polarity float32) openingMatch {
	follower := newFollower(reference, m.guide, m.delay, polarity)
	track := newTrack(follower.follow(0, reference.end()/guideRate+1))
	// Frames that all match at one place in the test would give it a speed of zero.
	if len(track.Runs) == 0 || !(math.Abs(track.Slope()) <= steepestSlope) {
		return m
	}
	m.polarity, m.placedShare = polarity, float64(track.points())/float64(follower.sounding)
	for _, run := range track.Runs {
		m.score += floats.Sum(scan.Column(run, func(p Point) float64 { return p.Match })) / float64(follower.sounding)
	}
	first, slope := track.Runs[0][0], track.Slope()
	m.speed /= 1 + slope
	m.delay = int((first.DelaySeconds - slope*first.Seconds) / (1 + slope) * guideRate)
	return m
}
