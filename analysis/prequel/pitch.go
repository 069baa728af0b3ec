package prequel

import (
	"errors"
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	sampleRate = 48_000
	frameSize  = 1024
	hop        = frameSize / 4
	binHz      = float64(sampleRate) / frameSize
	bandCount  = 70
)

// pitchPower is one frame's power in each band of the modified Bark scale.
type pitchPower [bandCount]float32

// band is FFT bins [from, to).
type band struct {
	from, to int
	centreHz float64
}

// bands is table 2, over bins 1 to 511. A band's first bin decides its width.
var bands = func() (table [bandCount]band) {
	from := 1
	for i := range table {
		width := 1
		for edgeHz := 1000.0; float64(from)*binHz > edgeHz; edgeHz *= 2 {
			width *= 2
		}
		to := min(from+width, frameSize/2)
		table[i] = band{from, to, float64(from+to-1) / 2 * binHz}
		from = to
	}
	return table
}()

// hamming is equation 2.
var hamming = func() []float32 {
	window := make([]float32, frameSize)
	for n := range window {
		window[n] = float32(0.54 - 0.46*math.Cos(2*math.Pi*float64(n)/(frameSize-1)))
	}
	return window
}()

// spectra is what the model knows of a pair before any fitted constant plays a part.
type spectra struct {
	// reference and test are by channel and frame. In each, a frame's bands sum to 1 on average,
	// which is the level alignment.
	reference, test [][]pitchPower
	// sampled says that the frames come in separate runs of three, of which only the last is judged.
	sampled bool

	lag, compared   int // in audio frames
	noiseSuppressed bool
}

// analyse runs the model as far as the pitch power densities.
func analyse(reference, test audio.Buffer) (spectra, error) {
	pair, err := align(reference, test)
	if err != nil {
		return spectra{}, err
	}
	heard := spectra{
		reference: pitchPowers(pair.reference, pair.referenceNoise),
		test:      pitchPowers(pair.test, pair.testNoise),
		lag:       pair.lag, compared: pair.reference.Frames(), noiseSuppressed: pair.testNoise.Frames() > 0,
	}
	if !alignLevel(heard.reference) {
		return spectra{}, errors.New("the reference has no sound above its background noise")
	}
	if !alignLevel(heard.test) {
		return spectra{}, errors.New("the test has no sound above its background noise where the reference plays")
	}
	return heard, nil
}

// pitchPowers does the windowed FFT, the noise reduction and the frequency warping. Powers are
// relative to the sound's rms, so that no gain takes them out of a float32's range.
func pitchPowers(sound, noise audio.Buffer) [][]pitchPower {
	window, rms := make([]float32, frameSize), max(sound.RMS(), 1e-30)
	for n, weight := range hamming {
		window[n] = float32(float64(weight) / rms)
	}
	stft := dsp.NewSTFT(window, hop)
	channels := make([][]pitchPower, len(sound.Channels))
	for c, samples := range sound.Channels {
		floor := make([]float32, stft.Bins())
		if count := stft.Frames(noise.Frames()); count > 0 {
			for _, power := range stft.Powers(noise.Channels[c]) {
				for k := range floor {
					floor[k] += power[k] / float32(count)
				}
			}
		}
		channels[c] = make([]pitchPower, stft.Frames(len(samples)))
		for n, power := range stft.Powers(samples) {
			for f, band := range &bands {
				var sum float32
				for k := band.from; k < band.to; k++ {
					if above := power[k] - floor[k]; above > 0 {
						sum += above
					}
				}
				channels[c][n][f] = sum
			}
		}
	}
	return channels
}

// alignLevel scales all channels alike to a mean frame power of 1, and says whether there was any power.
func alignLevel(channels [][]pitchPower) bool {
	var mean float64
	for _, frames := range channels {
		for n := range frames {
			for _, power := range &frames[n] {
				mean += float64(power)
			}
		}
	}
	if mean /= float64(len(channels) * len(channels[0])); !(mean > 0) {
		return false
	}
	for _, frames := range channels {
		for n := range frames {
			for f := range bandCount {
				frames[n][f] = float32(float64(frames[n][f]) / mean)
			}
		}
	}
	return true
}

// sample keeps count evenly spread frames, each after the two that mask it.
func (s spectra) sample(count int) spectra {
	frames := len(s.reference[0])
	count = min(count, frames/3)
	pick := func(channels [][]pitchPower) [][]pitchPower {
		picked := make([][]pitchPower, len(channels))
		for c := range channels {
			for i := range count {
				picked[c] = append(picked[c], channels[c][i*frames/count:][:3]...)
			}
		}
		return picked
	}
	return spectra{reference: pick(s.reference), test: pick(s.test), sampled: true}
}
