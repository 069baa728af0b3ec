// Package feature describes one second of sound by the numbers that blind HASQI's forest reads.
// None depends on level or on a DC offset.
package feature

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// Version changes whenever a feature does, since a model fits only the features it was trained on.
const Version = 1

// Group is features that are selected or left out together.
type Group struct {
	Name string
	// InPaper marks the seven features of Kendrick et al.
	InPaper bool
	Size    int
	// describe appends Size values.
	describe func(values []float32, w *window) []float32
}

// Groups lists the features in the order of a vector.
var Groups = []Group{
	{"histogram", true, histogramBins, histogram},
	{"flux", true, 1, flux},
	{"kurtosis", true, 1, meanOverFrames(func(magnitudes []float32) float64 { return spectralMoment(magnitudes, 4) })},
	{"entropy", true, 1, meanOverFrames(entropy)},
	{"roughness", true, 1, meanOverFrames(roughness)},
	{"skewness", true, 1, meanOverFrames(func(magnitudes []float32) float64 { return spectralMoment(magnitudes, 3) })},
	{"zero crossings", true, 1, zeroCrossings},
	{"amplitude", false, 2*len(peakMargins) + 6, amplitude},
	{"rails", false, 11, rails},
	{"bands", false, 3*regions + cepstra + 1, bandStatistics},
	{"lost peaks", false, 4*regions + cepstra + 1, lostPeaks},
	{"splatter", false, 3 * splatterOrders, splatter},
}

// Count is the length of a vector.
func Count() (count int) {
	for _, group := range Groups {
		count += group.Size
	}
	return count
}

// Spectra are taken at one rate and up to 7.5 kHz, so that they mean the same for 16 kHz speech as
// for music. A frame is the paper's 23 ms.
const (
	spectrumRateHz = 22050
	frameLength    = 512
	frameHop       = frameLength / 2
	binHz          = float64(spectrumRateHz) / frameLength
	bins           = 175
)

// window is a stretch of sound, with the analyses that several features share.
type window struct {
	sampleRate int
	// samples has a mean of 0 and an rms of 1, and lies between low and high.
	samples   []float32
	low, high float32
	// narrow is samples at spectrumRateHz.
	narrow []float32
	clip   clipping
	frames []frame
}

// frame holds spectra of the sound, and of the peaks that clipping seems to have taken from it.
type frame struct {
	// magnitudes has a sum of squares of 1, or is all 0.
	magnitudes [bins]float32
	// These are powers: of the sound, of the lost peaks, and of the two together.
	heard, lost, restored [bandCount]float32
}

// Extractor holds scratch memory, so each goroutine needs its own.
type Extractor struct {
	window
	resampler                   *dsp.Resampler
	stft                        *dsp.STFT
	narrowLost                  []float32
	heardSpectrum, lostSpectrum dsp.Spectrum
}

// NewExtractor prepares for sound at one sample rate.
func NewExtractor(sampleRate int) *Extractor {
	stft := dsp.NewSTFT(dsp.Hann(frameLength), frameHop)
	return &Extractor{
		window:    window{sampleRate: sampleRate},
		resampler: dsp.NewResamplerWith(sampleRate, spectrumRateHz, dsp.SincKernel{HalfWidth: 8, Cutoff: 1, Beta: 7}),
		stft:      stft, heardSpectrum: dsp.NewSpectrum(stft.Bins()), lostSpectrum: dsp.NewSpectrum(stft.Bins()),
	}
}

// Level returns the mean of a signal, and its rms about that mean.
func Level(signal []float32) (mean, rms float64) {
	var squares float64
	mean = dsp.Mean(signal)
	for _, sample := range signal {
		squares += (float64(sample) - mean) * (float64(sample) - mean)
	}
	return mean, math.Sqrt(squares / float64(len(signal)))
}

// Normalise appends the signal to out with a mean of 0 and an rms of 1. It must not be constant.
func Normalise(out, signal []float32) []float32 {
	mean, rms := Level(signal)
	gain := 1 / rms
	for _, sample := range signal {
		out = append(out, float32((float64(sample)-mean)*gain))
	}
	return out
}

// Describe returns the features of half a second to a second of sound, which must not be constant.
func (e *Extractor) Describe(signal []float32) []float32 {
	e.samples = Normalise(e.samples[:0], signal)
	e.low, e.high = 0, 0
	for _, sample := range e.samples {
		if sample < e.low {
			e.low = sample
		}
		if sample > e.high {
			e.high = sample
		}
	}
	e.clip.find(&e.window)
	e.narrow = e.resampler.Flush(e.resampler.Process(e.narrow[:0], e.samples))
	e.narrowLost = e.resampler.Flush(e.resampler.Process(e.narrowLost[:0], e.clip.lost))
	e.frames = e.frames[:0]
	for index := range e.stft.Frames(len(e.narrow)) {
		e.frames = append(e.frames, e.analyse(index))
	}
	values := make([]float32, 0, Count())
	for _, group := range Groups {
		values = group.describe(values, &e.window)
	}
	return values
}

func (e *Extractor) analyse(index int) (f frame) {
	heard, lost := e.heardSpectrum, e.lostSpectrum
	e.stft.Spectrum(heard, e.narrow, index)
	e.stft.Spectrum(lost, e.narrowLost, index)
	var total float32
	for k := range f.magnitudes {
		f.magnitudes[k] = heard.Re[k]*heard.Re[k] + heard.Im[k]*heard.Im[k]
		total += f.magnitudes[k]
	}
	for b := range bandCount {
		for k := bandEdges[b]; k < bandEdges[b+1]; k++ {
			re, im := heard.Re[k]+lost.Re[k], heard.Im[k]+lost.Im[k]
			f.heard[b] += f.magnitudes[k]
			f.lost[b] += lost.Re[k]*lost.Re[k] + lost.Im[k]*lost.Im[k]
			f.restored[b] += re*re + im*im
		}
	}
	for k, power := range f.magnitudes {
		f.magnitudes[k] = float32(math.Sqrt(float64(power / (total + 1e-20))))
	}
	return f
}
