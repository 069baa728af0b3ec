package stimulus

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// SustainVersion changes whenever the same options would give another sustain.
const SustainVersion = 1

// PilotClearance is how many bins on either side of a pilot tone are free of noise.
const PilotClearance = 3

// PilotBins lists the sustain's pilot tones, as bins of a transform of so many frames. Each is
// even, so that a steady pilot has one phase in all frames that lie half that size apart.
func PilotBins(sampleRate int) (bins []int, size int) {
	const firstBin, leastStep, stepShare, highestHz = 8, 12, 0.22, 8000
	size = dsp.FrameSize(sampleRate)
	last := int(min(highestHz, 0.4*float64(sampleRate)) * float64(size) / float64(sampleRate))
	for bin := firstBin; bin <= last; bin += max(leastStep, int(stepShare*float64(bin))&^1) {
		bins = append(bins, bin)
	}
	return bins, size
}

// GenerateSustain makes a steady white noise at the level of the stimulus's, for a preset that
// varies slowly. Quiet pilot tones stand in narrow gaps of its spectrum. Whatever a unit's delays
// are, a pilot comes back steady unless something moves, so the pilots show the movement alone.
// A shorter sustain is the start of a longer one.
func GenerateSustain(options Options, length time.Duration, sampleRate, channels int) (audio.Buffer, error) {
	frames := audio.FramesIn(length, sampleRate)
	if err := audio.CheckTake(sampleRate, channels, frames); err != nil {
		return audio.Buffer{}, fmt.Errorf("sustain: %w", err)
	}
	if err := options.Check(sampleRate); err != nil {
		return audio.Buffer{}, fmt.Errorf("sustain: %w", err)
	}
	// The rare sample beyond this many times the rms is clipped, so that the sustain peaks no higher than the stimulus.
	const crest = 4.2
	rms := dsp.DBToAmplitude(options.LevelDBFS) / noiseCrest
	sustain := audio.New(sampleRate, channels, max(frames, 0))
	for c, channel := range sustain.Channels {
		writeGappedNoise(channel, sampleRate, rand.New(rand.NewPCG(options.Seed, SustainVersion<<40|uint64(c))))
		pilots := pilotCycle(sampleRate, c)
		fill(channel, sampleRate, func(frame int) float64 {
			return rms * min(max(float64(channel[frame])+pilots[frame&(len(pilots)-1)], -crest), crest)
		})
	}
	return sustain, nil
}

// pilotCycle is one period of all the pilots. Each has the power of the noise that its gap lacks.
// Neighbouring channels are a quarter of a cycle apart, so that neither their sum nor their difference cancels.
func pilotCycle(sampleRate, channel int) []float64 {
	bins, size := PilotBins(sampleRate)
	amplitude, cycle := math.Sqrt(2*2*PilotClearance/float64(size/2)), make([]float64, size)
	for i, bin := range bins {
		// Schroeder's phases keep the pilots' peaks apart.
		phase := math.Pi*float64(i*i)/float64(len(bins)) + math.Pi/2*float64(channel)
		for frame := range cycle {
			cycle[frame] += amplitude * math.Sin(2*math.Pi*float64(bin*frame)/float64(size)+phase)
		}
	}
	return cycle
}

// writeGappedNoise overlaps blocks of random phase. Without its gaps the noise would have an rms of 1.
func writeGappedNoise(samples []float32, sampleRate int, random *rand.Rand) {
	const finer = 8 // a block's bins in each of the pilots'
	pilots, size := PilotBins(sampleRate)
	fft, hop := dsp.NewFFT(finer*size), finer*size/2
	window := dsp.Hann(fft.Size())
	for i, value := range window {
		window[i] = float32(math.Sqrt(float64(value) * float64(hop)))
	}
	re, im, block := make([]float32, fft.Bins()), make([]float32, fft.Bins()), make([]float32, fft.Size())
	for start := -hop; start < len(samples); start += hop {
		for bin := finer; bin < len(re); bin++ {
			signs := random.Uint32()
			re[bin], im[bin] = float32(signs&2)-1, float32(signs>>1&2)-1
		}
		for _, pilot := range pilots {
			from, to := finer*(pilot-PilotClearance), finer*(pilot+PilotClearance)+1
			clear(re[from:to])
			clear(im[from:to])
		}
		fft.Inverse(block, re, im)
		for i := max(-start, 0); i < min(len(block), len(samples)-start); i++ {
			samples[start+i] += window[i] * block[i]
		}
	}
}
