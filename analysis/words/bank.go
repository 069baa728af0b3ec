package words

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The filter is at least this long, to tell apart the lowest bands, which are 30 Hz apart.
	filterLength = 150 * time.Millisecond
	// Probes play at this rms, which leaves room for the peaks that a treble boost brings out.
	auditionDBFS = -26
	auditionFade = 10 * time.Millisecond
)

// Apply shapes sound by a word's curve times amountDB, the slider, which runs from -20 (very much
// the opposite) to 20 (very). The result has the input's length, timing and rms, so it may peak
// above full scale.
func Apply(sound audio.Buffer, word Curve, amountDB float64) (audio.Buffer, error) {
	if !(math.Abs(amountDB) <= MaxGainDB) {
		return audio.Buffer{}, fmt.Errorf("an amount of %g dB is outside -%d to %[2]d", amountDB, MaxGainDB)
	}
	if !(word.peak() <= 1) {
		return audio.Buffer{}, errors.New("a word's curve must lie within -1 to 1")
	}
	return equalise(sound, word.scaled(amountDB), sound.RMS())
}

// Audition makes sound ready to be rated under a probe: equalised, faded at its ends, and at
// -26 dBFS rms whatever the probe, or less if that would clip.
func Audition(sound audio.Buffer, probe Curve) (audio.Buffer, error) {
	if !(probe.peak() <= MaxGainDB) {
		return audio.Buffer{}, fmt.Errorf("a probe's gains must lie within ±%d dB", MaxGainDB)
	}
	if sound.RMS() == 0 {
		return audio.Buffer{}, errors.New("the sound is silent")
	}
	heard, err := equalise(sound, probe, dsp.DBToAmplitude(auditionDBFS))
	if err != nil {
		return audio.Buffer{}, err
	}
	scale(heard, min(1, 0.99/heard.Peak()))
	fade := min(audio.FramesIn(auditionFade, heard.SampleRate), heard.Frames()/2)
	for _, channel := range heard.Channels {
		for i := range fade {
			channel[i] *= float32(i) / float32(fade)
			channel[len(channel)-1-i] *= float32(i) / float32(fade)
		}
	}
	return heard, nil
}

func scale(sound audio.Buffer, gain float64) {
	for _, channel := range sound.Channels {
		for i := range channel {
			channel[i] = float32(float64(channel[i]) * gain)
		}
	}
}

// gainAt mixes the bands' gains by the magnitudes of their fourth-order gammatone filters.
func gainAt(gainsDB *Curve, hz float64) (gainDB float64) {
	var total float64
	for b, centreHz := range &centresHz {
		detuning := (hz - centreHz) / (1.019 * (24.7 + 0.108*centreHz))
		magnitude := 1 / ((1 + detuning*detuning) * (1 + detuning*detuning))
		gainDB, total = gainDB+magnitude*gainsDB[b], total+magnitude
	}
	return gainDB / total
}

// impulseResponse is centred on its middle sample.
func impulseResponse(gainsDB Curve, sampleRate int) []float32 {
	fft := dsp.NewFFT(dsp.NextPowerOfTwo(audio.FramesIn(filterLength, sampleRate)))
	re, response := make([]float32, fft.Bins()), make([]float32, fft.Size())
	for k := range re {
		re[k] = float32(dsp.DBToAmplitude(gainAt(&gainsDB, float64(k*sampleRate)/float64(fft.Size()))))
		if k%2 == 1 { // a delay of half the size
			re[k] = -re[k]
		}
	}
	fft.Inverse(response, re, make([]float32, fft.Bins()))
	for i, weight := range dsp.Hann(fft.Size()) {
		response[i] *= weight
	}
	return response
}

// equalise filters by overlap-add, takes the filter's delay out, and brings the result to an rms.
func equalise(sound audio.Buffer, gainsDB Curve, rms float64) (audio.Buffer, error) {
	if err := audio.CheckTake(sound.SampleRate, len(sound.Channels), 0); err != nil {
		return audio.Buffer{}, err
	}
	if !(sound.RMS() < math.Inf(1)) {
		return audio.Buffer{}, errors.New("the sound holds samples that are not finite numbers")
	}
	response := impulseResponse(gainsDB, sound.SampleRate)
	fft := dsp.NewFFT(4 * len(response))
	filter, spectrum, block := fft.Spectrum(response), dsp.NewSpectrum(fft.Bins()), make([]float32, fft.Size())
	shaped, step := audio.New(sound.SampleRate, len(sound.Channels), sound.Frames()), fft.Size()-len(response)
	for c, in := range sound.Channels {
		out := shaped.Channels[c]
		for start := 0; start < len(in); start += step {
			fft.Forward(spectrum.Re, spectrum.Im, in[start:min(start+step, len(in))], nil)
			spectrum.Multiply(filter)
			fft.Inverse(block, spectrum.Re, spectrum.Im)
			first := start - len(response)/2
			for i := max(first, 0); i < min(first+len(block), len(out)); i++ {
				out[i] += block[i-first]
			}
		}
	}
	if have := shaped.RMS(); have > 0 {
		scale(shaped, rms/have)
	}
	return shaped, nil
}
