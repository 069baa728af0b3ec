// Package testsignal tells test signals from the music, speech and ambience that the quality models
// were made for. It looks for what marks a test signal, and never for what marks music, so that
// music is not refused however badly it is distorted.
package testsignal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Kind names a test signal in a sentence. It is empty for other sound.
type Kind string

// The kinds.
const (
	NoiseAndChirp Kind = "noise and a chirp"
	Chirp         Kind = "a chirp"
	Noise         Kind = "white or pink noise"
	NoiseFloor    Kind = "a steady noise floor"
	Tone          Kind = "a steady tone"
)

const (
	rateHz      = 16000
	frameLength = 512
	frameHop    = frameLength / 2
	bins        = frameLength/2 + 1
	// Sound is judged in blocks of a quarter of a second.
	blockFrames = 16
	blockLength = (blockFrames-1)*frameHop + frameLength
	lowestBin   = 4 // of those that noise is judged on: 125 Hz
	// Steady noise of any colour under this rms, -55 dBFS, is a rig's noise floor and no ambience.
	floorRMS = 0.0018
)

// Detector listens to a recording block by block. Its tallies are sums of the blocks' rms.
type Detector struct {
	stft     *dsp.STFT
	topBin   int // the recording holds nothing from here up
	channels []channel
	centred  [blockLength]float32 // the block, less its mean
	powers   [blockFrames][bins]float32

	total, noise, chirp float64
	tones               [bins]float64
	noiseSpectrum       [bins]float64
	loudest             float64
}

type channel struct {
	resampler *dsp.Resampler
	pending   []float32
	glide     glide
}

// glide is a run of blocks whose pitch moves one way.
type glide struct {
	direction, fromOctave float64
	uncounted             float64 // the rms of its blocks, until it proves long enough for a chirp
}

// NewDetector prepares for a recording of the given form.
func NewDetector(sampleRate, channels int) *Detector {
	d := &Detector{stft: dsp.NewSTFT(dsp.PowerWindow(frameLength), frameHop), channels: make([]channel, channels)}
	d.topBin = min(sampleRate, rateHz) * frameLength * 38 / (100 * rateHz)
	for c := range d.channels {
		d.channels[c].resampler = dsp.NewResamplerWith(sampleRate, rateHz,
			dsp.SincKernel{HalfWidth: 12, Cutoff: 0.95, Beta: 7})
	}
	return d
}

// Add takes the next frames.
func (d *Detector) Add(block audio.Buffer) {
	for i, samples := range block.Channels {
		c := &d.channels[i]
		c.pending = c.resampler.Process(c.pending, samples)
		from := 0
		for ; from+blockLength <= len(c.pending); from += blockFrames * frameHop {
			d.tally(c.pending[from:from+blockLength], &c.glide)
		}
		c.pending = slices.Delete(c.pending, 0, from)
	}
}

// Kind says what has been added so far.
func (d *Detector) Kind() Kind {
	switch {
	case d.total == 0:
		return ""
	case d.chirp > 0.15*d.total && d.chirp+d.noise > 0.4*d.total && d.noise > 0.1*d.total:
		return NoiseAndChirp
	case d.chirp > 0.5*d.total:
		return Chirp
	case d.noise > 0.7*d.total && d.loudest < floorRMS:
		return NoiseFloor
	case d.noise > 0.7*d.total && isWhiteOrPink(d.noiseSpectrum[lowestBin:d.topBin]):
		return Noise
	case floats.Max(d.tones[:]) > 0.7*d.total:
		return Tone
	}
	return ""
}

func (d *Detector) tally(block []float32, g *glide) {
	mean := float32(dsp.Mean(block))
	for n, sample := range block {
		d.centred[n] = sample - mean
	}
	var spectrum [bins]float64
	for i, powers := range d.stft.Powers(d.centred[:]) {
		copy(d.powers[i][:], powers)
		for k, power := range powers {
			spectrum[k] += float64(power) / blockFrames
		}
	}
	rms := math.Sqrt(floats.Sum(spectrum[:]))
	if !(rms > 1e-7) {
		return
	}
	d.total, d.loudest = d.total+rms, max(d.loudest, rms)
	track := d.trackPeak()
	d.chirp += g.follow(track, rms)
	switch {
	case track.isSteady():
		d.tones[floats.MaxIdx(spectrum[:])] += rms
	case d.isSteadyNoise(spectrum[:]):
		d.noise += rms
		floats.Add(d.noiseSpectrum[:], spectrum[:])
	}
}

// isSteadyNoise says whether each bin scatters about its mean as Gaussian noise of any colour does,
// and independently of the other bins. A note scatters less; a beat scatters more, in all bins at once.
func (d *Detector) isSteadyNoise(spectrum []float64) bool {
	count := float64(d.topBin - lowestBin)
	var squares float64
	var frameMeans [blockFrames]float64
	for i := range d.powers {
		for k := lowestBin; k < d.topBin; k++ {
			relative := float64(d.powers[i][k]) / (spectrum[k] + 1e-30)
			squares, frameMeans[i] = squares+relative*relative/(count*blockFrames), frameMeans[i]+relative/count
		}
	}
	// Noise gives 2N/(N+1) = 1.88 for N frames, and a variance of about 2 over the number of bins.
	return math.Abs(squares-1.88) < 0.2 && stat.Variance(frameMeans[:], nil) < 6/count
}

// isWhiteOrPink fits a line to a spectrum in decibels over octaves.
func isWhiteOrPink(spectrum []float64) bool {
	const width = 4
	var octaves, levelsDB, weights []float64
	for k := 0; k+width <= len(spectrum); k += width {
		centre := lowestBin + float64(k) + (width-1)/2.0
		octaves, weights = append(octaves, math.Log2(centre)), append(weights, 1/centre)
		levelsDB = append(levelsDB, dsp.PowerToDB(floats.Sum(spectrum[k:k+width])))
	}
	floats.Scale(float64(len(weights))/floats.Sum(weights), weights)
	offset, slope := stat.LinearRegression(octaves, levelsDB, weights, false)
	floats.AddScaled(levelsDB, -slope, octaves)
	floats.AddConst(-offset, levelsDB)
	return slope > -4 && slope < 1 && stat.PopStdDev(levelsDB, weights) < 0.6
}
