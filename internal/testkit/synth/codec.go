package synth

import (
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Strike adds a hit like a castanet's, whose peak is at levelDB, at each of the given times.
func Strike(clean audio.Buffer, levelDB float64, random *rand.Rand, atSeconds ...float64) audio.Buffer {
	const decaySeconds = 0.008
	hit, peak := make([]float32, frameAt(clean, 8*decaySeconds)), clean.Peak()*dsp.DBToAmplitude(levelDB)
	for i := range hit {
		hit[i] = float32(peak * (2*random.Float64() - 1) * math.Exp(-float64(i)/float64(frameAt(clean, decaySeconds))))
	}
	return mapChannels(clean, func(channel []float32) {
		for _, seconds := range atSeconds {
			for i, sample := range hit {
				channel[frameAt(clean, seconds)+i] += sample
			}
		}
	})
}

// Quantise imitates a transform codec that never switches to short blocks. In blocks of 2048
// samples it rounds each band so that the noise is noiseDB against the band's own power.
func Quantise(clean audio.Buffer, noiseDB float64) audio.Buffer {
	const size, bandBins = 2048, 16
	window := dsp.Hann(size)
	for i, weight := range window {
		window[i] = float32(math.Sqrt(float64(weight)))
	}
	stft, fft := dsp.NewSTFT(window, size/2), dsp.NewFFT(size)
	spectrum, block := dsp.NewSpectrum(stft.Bins()), make([]float32, size)
	re, im := spectrum.Re, spectrum.Im
	damaged := audio.New(clean.SampleRate, len(clean.Channels), clean.Frames())
	for c, channel := range clean.Channels {
		for frame := range stft.Frames(len(channel)) {
			stft.Spectrum(spectrum, channel, frame)
			for bin := 0; bin+bandBins <= len(re); bin += bandBins {
				roundBand(re[bin:bin+bandBins], noiseDB)
				roundBand(im[bin:bin+bandBins], noiseDB)
			}
			fft.Inverse(block, re, im)
			for i, sample := range block {
				damaged.Channels[c][frame*size/2+i] += sample * window[i]
			}
		}
	}
	return damaged
}

func roundBand(band []float32, noiseDB float64) {
	// Rounding to a step adds noise of a twelfth of its square.
	step := math.Sqrt(12) * dsp.DBToAmplitude(noiseDB) * dsp.RMS(band)
	if step == 0 {
		return
	}
	for i, value := range band {
		band[i] = float32(step * math.Round(float64(value)/step))
	}
}
