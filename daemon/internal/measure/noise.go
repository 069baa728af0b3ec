package measure

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// silence is the later half of one of a take's silences, which starts at the frame from.
type silence struct {
	from    int
	samples []float32
}

// silences are as recorded, with any hum. The take must not be cut short.
func (c Channel) silences() (both [2]silence) {
	signal, frames := c.meter.signal, (c.meter.silenceFrames-c.delayFrames)/2
	for i, end := range []int{signal.Chirp.From, signal.Frames()} {
		both[i] = silence{end - frames, c.recorded[end-frames : end]}
	}
	return both
}

// NoiseDBFS is the unweighted rms, without any DC, of the later half of both silences. A square
// wave at full scale is 0.
func (c Channel) NoiseDBFS() float64 {
	if c.cutShort() {
		return math.NaN()
	}
	power := 0.0
	for _, silence := range c.silences() {
		power += variance(silence.samples) / 2
	}
	return dsp.FiniteDB(power)
}

// NoiseBandsDBFS splits [Channel.NoiseDBFS] into bands of a width, about some centres.
func (c Channel) NoiseBandsDBFS(centresHz []float64, octaves float64) []float64 {
	levels := make([]float64, len(centresHz))
	if c.cutShort() {
		for i := range levels {
			levels[i] = math.NaN()
		}
		return levels
	}
	for _, silence := range c.silences() {
		window, offset := dsp.Hann(len(silence.samples)), float32(dsp.Mean(silence.samples))
		scale := 1 / (float64(dsp.Dot(window, window)) * float64(c.meter.fft.Size()))
		for i, sample := range silence.samples {
			window[i] *= sample - offset
		}
		heard, binsPerHz := c.meter.fft.Spectrum(window), float64(c.meter.fft.Size())/float64(c.meter.signal.SampleRate)
		for i, hz := range centresHz {
			to := min(int(hz*math.Exp2(octaves/2)*binsPerHz), len(heard.Re))
			from := min(int(hz/math.Exp2(octaves/2)*binsPerHz), to)
			re, im := heard.Re[from:to], heard.Im[from:to]
			levels[i] += scale * float64(dsp.Dot(re, re)+dsp.Dot(im, im))
		}
	}
	for i, power := range levels {
		levels[i] = dsp.FiniteDB(power)
	}
	return levels
}

func variance(samples []float32) float64 {
	var sum, squares float64
	for _, sample := range samples {
		sum, squares = sum+float64(sample), squares+float64(sample)*float64(sample)
	}
	count := float64(len(samples))
	return max(0, squares/count-sum*sum/(count*count))
}
