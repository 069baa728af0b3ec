// Package signature tells whether a unit's sound changed when a preset was recalled. If two units
// both ignore a recall, every preset is "equivalent" to itself; this is the guard against that.
//
// It errs one way. A change that it misses costs another recall, or an inconclusive verdict. A
// change that it imagines can pass a broken preset.
package signature

import (
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// A hop is the first power of two of frames that lasts this long: 10.7 ms at 48 kHz.
	shortestHop  = 8 * time.Millisecond
	hopsPerSlice = 8
	// longest is how much of a take is summarised.
	longest = 30 * time.Second

	// No answer is as faint as this, and no converter's noise or hum as loud as that.
	faintestAnswerDBFS, loudestFloorDBFS = -85, -50
	// Between the two, an answer is what rises this far over the take's quietest moments.
	answerRiseDB = 6
)

// Signature is a small summary of a take.
type Signature struct {
	sampleRate, hopFrames int
	// pairs summarises the channels two by two. An odd one out is paired with itself.
	pairs []pair
}

type pair struct {
	// envelopes is the power of each channel in each hop.
	envelopes [2][]float32
	// octaves is by octave, from the highest down, and then by slice.
	octaves [][]cell
}

// cell is the power of two channels, and the mean of their product, in one octave of one slice.
type cell struct {
	power [2]float32
	cross float32
}

func (c *cell) add(other cell, weight float32) {
	c.power[0] += weight * other.power[0]
	c.power[1] += weight * other.power[1]
	c.cross += weight * other.cross
}

func (c cell) both() float64 { return float64(c.power[0] + c.power[1]) }

// Of summarises a take.
func Of(take audio.Buffer) Signature {
	s := Signature{sampleRate: take.SampleRate, hopFrames: dsp.NextPowerOfTwo(max(2, audio.FramesIn(shortestHop, take.SampleRate)))}
	sliceCount := min(take.Frames(), audio.FramesIn(longest, take.SampleRate)) / (hopsPerSlice * s.hopFrames)
	for i := 0; i < len(take.Channels); i += 2 {
		s.pairs = append(s.pairs, summarise(take.Channels[i], take.Channels[min(i+1, len(take.Channels)-1)], s.hopFrames, sliceCount))
	}
	return s
}

// summarise splits each hop into octaves with the Haar transform, which is coarse but hears every
// sample at a cost of a few additions. The hop's mean is left out, and with it any DC offset.
func summarise(left, right []float32, hopFrames, sliceCount int) pair {
	hops := sliceCount * hopsPerSlice
	p := pair{envelopes: [2][]float32{make([]float32, hops), make([]float32, hops)}}
	for range bits.Len(uint(hopFrames)) - 1 {
		p.octaves = append(p.octaves, make([]cell, sliceCount))
	}
	leftSums, rightSums := make([]float32, hopFrames/2), make([]float32, hopFrames/2)
	for hop := range hops {
		l, r := left[hop*hopFrames:][:hopFrames], right[hop*hopFrames:][:hopFrames]
		for octave, cells := range p.octaves {
			detail := halve(leftSums, rightSums, l, r)
			l, r = leftSums[:len(l)/2], rightSums[:len(r)/2]
			scale := 1 / float32(hopFrames<<(octave+1))
			cells[hop/hopsPerSlice].add(detail, scale/hopsPerSlice)
			for channel, energy := range detail.power {
				p.envelopes[channel][hop] += scale * energy
			}
		}
	}
	return p
}

// halve writes the sums of neighbouring samples, and returns the energies of their differences.
func halve(leftSums, rightSums, left, right []float32) cell {
	var leftEnergy, rightEnergy, cross float32
	right = right[:len(left)]
	for i := 1; i < len(left); i += 2 {
		l, r := left[i-1]-left[i], right[i-1]-right[i]
		leftSums[i>>1], rightSums[i>>1] = left[i-1]+left[i], right[i-1]+right[i]
		leftEnergy += l * l
		rightEnergy += r * r
		cross += l * r
	}
	return cell{power: [2]float32{leftEnergy, rightEnergy}, cross: cross}
}

// Silent reports whether the take holds no answer to the stimulus: nothing on any channel but a
// converter's steady noise or hum. A take too short to summarise, under about 0.1 s, is silent too.
func (s Signature) Silent() bool {
	for _, pair := range s.pairs {
		for channel := range pair.envelopes {
			if answers(pair.slicePowers(channel)) {
				return false
			}
		}
	}
	return true
}

// ChannelSilent is Silent for one channel, counted from 0.
func (s Signature) ChannelSilent(channel int) bool {
	return !answers(s.pairs[channel/2].slicePowers(channel % 2))
}

func answers(powers []float64) bool {
	if len(powers) == 0 {
		return false
	}
	slices.Sort(powers)
	loudest := len(powers) - 1
	if len(powers) > 10 {
		loudest-- // one click is no answer
	}
	loudDBFS, quietDBFS := dsp.PowerToDB(powers[loudest]), dsp.PowerToDB(powers[len(powers)/10])
	return loudDBFS > loudestFloorDBFS || loudDBFS > math.Max(faintestAnswerDBFS, quietDBFS+answerRiseDB)
}

func (p pair) slicePowers(channel int) []float64 {
	powers := make([]float64, len(p.octaves[0]))
	for hop, power := range p.envelopes[channel] {
		powers[hop/hopsPerSlice] += float64(power) / hopsPerSlice
	}
	return powers
}

// power is the two channels' sum, averaged over a span.
func (p pair) power(s span) float64 {
	var sum float64
	for _, cells := range p.octaves {
		for _, c := range cells[s.from:s.to] {
			sum += c.both()
		}
	}
	return sum / float64(s.length())
}

func (s Signature) sliceCount() int {
	if len(s.pairs) == 0 {
		return 0
	}
	return len(s.pairs[0].octaves[0])
}
