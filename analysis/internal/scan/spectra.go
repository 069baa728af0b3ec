package scan

import "github.com/quaalm/quaalm/internal/dsp"

const (
	spectrumFrameSeconds = 0.02 // rounded up to a power of two samples
	framesInSpectrum     = 8
)

// Spectrum is a channel's mean power in each bin from 0 Hz to half the sample rate, over about a
// fifth of a second. The bins add up to the signal's power. It is valid only during the call.
type Spectrum []float32

type spectrumAverager struct{ listeners []func(Spectrum) }

// SpectrumBins is the length of the channel's spectra.
func (c *Channel) SpectrumBins() int { return c.spectrumFrame()/2 + 1 }

// SpectrumBinHz is the distance between bins of the channel's spectra.
func (c *Channel) SpectrumBinHz() float64 { return float64(c.Rate) / float64(c.spectrumFrame()) }

func (c *Channel) spectrumFrame() int { return dsp.NextPowerOfTwo(c.Count(spectrumFrameSeconds)) }

// Spectra calls visit with the spectrum of each consecutive stretch. A short last one is left out.
func (c *Channel) Spectra(visit func(Spectrum)) {
	if c.spectra == nil {
		c.spectra = new(spectrumAverager)
		c.spectra.listen(c)
	}
	c.spectra.listeners = append(c.spectra.listeners, visit)
}

func (a *spectrumAverager) listen(c *Channel) {
	const hannPower = 3.0 / 8
	size := c.spectrumFrame()
	stft := dsp.NewSTFT(dsp.Hann(size), size)
	mean := make(Spectrum, stft.Bins())
	scale := 2 / (hannPower * float32(size) * float32(size) * framesInSpectrum)
	c.Windows(size*framesInSpectrum, 0, func(w Window) {
		if len(w.Samples) < size*framesInSpectrum {
			return
		}
		clear(mean)
		for _, power := range stft.Powers(w.Samples) {
			for i, bin := range power {
				mean[i] += scale * bin
			}
		}
		for _, visit := range a.listeners {
			visit(mean)
		}
	})
}
