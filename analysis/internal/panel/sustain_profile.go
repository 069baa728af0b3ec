package panel

import (
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// sustainStepsInHop is the rate of a sustain's series: 94 a second at 48 kHz.
const sustainStepsInHop = 2

// Sustain is all that the panel keeps of one unit's answer to the sustain.
type Sustain struct {
	// Unit tells golden units apart.
	Unit int
	// Seconds is the length of the recording.
	Seconds  float64
	steps    int
	channels []sustainChannel
	// cross is the real part of the cross power of the noise, by pair of channels and step.
	cross [][]float32
}

type sustainChannel struct {
	// bands is the power of the noise between the pilots, by band and step.
	bands  [][]float32
	pilots []pilot
}

// pilot is the complex amplitude of a pilot tone in each step. It is constant unless something moves.
type pilot struct{ re, im []float32 }

// sustainBand is the bins that hold noise, and the wider range that they stand for.
type sustainBand struct{ noise, whole span }

// sustainBands lie between the pilots, and then in steps of a quarter up to the top.
func (l *Layout) sustainBands() (bands []sustainBand) {
	pilots, _ := stimulus.PilotBins(l.sampleRate)
	next := sustainBand{noise: span{from: l.bands[0].from}, whole: span{from: l.bands[0].from}}
	for _, bin := range pilots {
		next.noise.to, next.whole.to = bin-stimulus.PilotClearance+1, bin
		bands = append(bands, next)
		next.noise.from, next.whole.from = bin+stimulus.PilotClearance, bin
	}
	for top := l.bands[len(l.bands)-1].to; next.noise.from < top; next.noise.from, next.whole.from = next.noise.to, next.noise.to {
		next.noise.to = either(next.noise.from*3/2 > top, top, next.noise.from*5/4)
		next.whole.to = next.noise.to
		bands = append(bands, next)
	}
	return bands
}

func (b sustainBand) weight() float32 { return float32(b.whole.length()) / float32(b.noise.length()) }

// stepRate is in a sustain's steps a second.
func (l *Layout) stepRate() float64 { return l.frameRate() * sustainStepsInHop }

// MeasureSustain profiles a recording of the sustain.
func (l *Layout) MeasureSustain(take audio.Buffer, unit int) *Sustain {
	stft := dsp.NewSTFT(dsp.PowerWindow(2*l.hop), l.hop/sustainStepsInHop)
	bands := l.sustainBands()
	pilots, _ := stimulus.PilotBins(l.sampleRate)
	s := &Sustain{Unit: unit, Seconds: take.Duration().Seconds(), steps: stft.Frames(take.Frames())}
	s.cross = grid(len(l.pairs), s.steps)
	for range take.Channels {
		channel := sustainChannel{bands: grid(len(bands), s.steps)}
		for range pilots {
			channel.pilots = append(channel.pilots, pilot{make([]float32, s.steps), make([]float32, s.steps)})
		}
		s.channels = append(s.channels, channel)
	}
	spectra := newSpectra(l.channels, stft.Bins())
	for t := range s.steps {
		for c, samples := range take.Channels {
			stft.Spectrum(spectra[c], samples, t)
			for b, band := range bands {
				s.channels[c].bands[b][t] = band.weight() * binsOf(spectra[c], band.noise).Energy()
			}
			for p, bin := range pilots {
				// In a step, a steady tone turns by half a cycle for every two bins.
				sign := float32(1 - bin/2*t%2*2)
				s.channels[c].pilots[p].re[t], s.channels[c].pilots[p].im[t] = sign*spectra[c].Re[bin], sign*spectra[c].Im[bin]
			}
		}
		for i, pair := range l.pairs {
			for _, band := range bands {
				s.cross[i][t] += band.weight() * binsOf(spectra[pair[0]], band.noise).Dot(binsOf(spectra[pair[1]], band.noise))
			}
		}
	}
	return s
}

// settledSteps leaves out the start of a sustain, in which a reverb builds up, and its end.
func (s *takeSet) settledSteps(steps int) span {
	const longestStartSeconds, endSeconds = 15, 0.25
	start := min(steps/6, int(longestStartSeconds*s.stepRate()))
	for _, c := range s.tails.cells {
		start = max(start, min(int(math.Exp(c.reference)*s.stepRate()), steps/2))
	}
	// A long echo builds up in steps, for as long as its repeats are heard.
	return span{either(s.echoOutlastsPauses(), steps/2, start), steps - int(endSeconds*s.stepRate())}
}

// crop returns a view of some steps.
func (s *Sustain) crop(steps span) *Sustain {
	view := &Sustain{Unit: s.Unit, Seconds: s.Seconds, steps: steps.length(), cross: cropRows(s.cross, steps)}
	for _, channel := range s.channels {
		cropped := sustainChannel{bands: cropRows(channel.bands, steps)}
		for _, p := range channel.pilots {
			cropped.pilots = append(cropped.pilots, pilot{within(p.re, steps), within(p.im, steps)})
		}
		view.channels = append(view.channels, cropped)
	}
	return view
}

// power is that of some bands together in each step.
func (c sustainChannel) power(bands span) []float32 {
	total := make([]float32, len(c.bands[0]))
	for _, band := range c.bands[bands.from:bands.to] {
		addScaled(total, band, 1)
	}
	return total
}

func (p pilot) power() float32 {
	return (dsp.Dot(p.re, p.re) + dsp.Dot(p.im, p.im)) / float32(len(p.re))
}

// turn is the mean of the pilot times its own conjugate a lag earlier.
func (p pilot) turn(lag int) complex128 {
	re := lagged(p.re, p.re, lag) + lagged(p.im, p.im, lag)
	im := lagged(p.re, p.im, lag) - lagged(p.im, p.re, lag)
	return complex(float64(re), float64(im)) / complex(float64(len(p.re)-lag), 0)
}
