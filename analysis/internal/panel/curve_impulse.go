package panel

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// longestResponseSeconds bounds how much of a take is deconvolved.
const longestResponseSeconds = 10

// excerptFrom returns so many of a take's samples from a frame on, with silence beyond its ends.
func excerptFrom(take audio.Buffer, channel, from, length int) []float32 {
	return dsp.Excerpt(make([]float32, length), take.Channels[channel], from)
}

// answers returns each side's first take from a frame of the timeline on.
func (d illustration) answers(from, length int) (reference, test []float32) {
	return excerptFrom(d.FirstReference, d.channel, from, length), excerptFrom(d.FirstTest, d.channel, from+d.TestOffset, length)
}

// impulseResponses deconvolves each side's first take by the stimulus. Sample lead of a response is its time 0.
// It uses the noise where there is any: each channel has its own, so a swapped channel gives no response.
func (d illustration) impulseResponses(lead int) (reference, test []float32) {
	const regularisation = 1e-3 // of the stimulus's mean power
	played := d.Evidence.Stimulus
	length := min(played.Frames(), longestResponseSeconds*d.sampleRate)
	if played.Noise.To > 0 && played.Chirp.From >= played.Noise.To {
		length = min(length, played.Chirp.From)
	}
	fft := dsp.NewFFT(dsp.NextPowerOfTwo(2 * (length + lead)))
	input := fft.Spectrum(played.Channels[d.channel%len(played.Channels)][:length])
	deconvolved := func(answer []float32) []float32 {
		return fft.Deconvolve(fft.Spectrum(answer), input, regularisation)[:length+lead]
	}
	reference, test = d.answers(d.Delay-lead, length+lead)
	return deconvolved(reference), deconvolved(test)
}

// impulse is the start of the impulse response, or where the stimulus is unknown, the start of the waveform.
func (d illustration) impulse() Curve {
	const beforeSeconds, afterSeconds, searchSeconds = 0.0005, 0.002, 0.05
	samplesIn := func(seconds float64) int { return int(math.Ceil(seconds * float64(d.sampleRate))) }
	c := Curve{Name: "impulse", Title: "Impulse response", XLabel: "time (ms)", YLabel: "amplitude",
		Caption: "From each unit's first take."}
	if d.finding.Check == check.Stereo {
		c.Caption += " An inverted channel points the other way, and one that carries another's sound is flat."
	}
	late := 0
	if d.finding.Check == check.Latency {
		late = int(math.Round(d.LatencyMS / 1000 * float64(d.sampleRate)))
		c.MarkFrom, c.MarkTo, c.MarkIsTolerance = -d.Tolerances.LatencyMS, d.Tolerances.LatencyMS, true
		c.Caption += fmt.Sprintf(" The tolerance is ±%g ms.", d.Tolerances.LatencyMS)
	}
	var reference, test []float32
	var zero int
	if d.Evidence.Stimulus != nil {
		reference, test = d.impulseResponses(samplesIn(searchSeconds))
		zero = dsp.IndexOfMax(magnitudes(reference))
	} else {
		c.Name, c.Title, c.YLabel = "waveform", "Waveform", "amplitude (full scale)"
		c.Caption = "The start of each unit's first take, since the stimulus is unknown."
		// A little into the sound, any fade is over.
		zero = samplesIn(searchSeconds) + max(late, -late)
		start := d.onset + samplesIn(searchSeconds)
		if late != 0 {
			// A delay can be seen only where the sound begins.
			start = d.onset
			c.Caption += fmt.Sprintf(" The tolerance is ±%g ms.", d.Tolerances.LatencyMS)
		}
		reference, test = d.answers(start-zero, 3*zero)
	}
	reach := max(late, -late) / 4
	at := func(samples []float32, i int) float64 {
		if i < 0 || i >= len(samples) {
			return 0
		}
		return float64(samples[i])
	}
	for i := min(late, 0) - samplesIn(beforeSeconds) - reach; i <= max(late, 0)+samplesIn(afterSeconds)+reach; i++ {
		c.add(1000*float64(i)/float64(d.sampleRate), at(reference, zero+i), at(test, zero+i-late))
	}
	return c
}

func magnitudes(samples []float32) []float32 {
	sizes := make([]float32, len(samples))
	for i, sample := range samples {
		sizes[i] = dsp.Abs(sample)
	}
	return sizes
}

// echoes is the envelope of the impulse response, for long enough to hold the finding's echo and its repeat.
func (d illustration) echoes() Curve {
	const points, rangeDB = 600, 60
	if d.Evidence.Stimulus == nil {
		return Curve{}
	}
	f, lead := d.finding, d.sampleRate/100
	reference, test := d.impulseResponses(lead)
	c := Curve{Name: "impulse", Title: "Impulse response", XLabel: "time (ms)", YLabel: "peak (dB)",
		Caption: "Its envelope, from each unit's first take."}
	seconds := 1.0
	if f.Unit == "ms" && f.Reference > 0 {
		seconds = 2.3 * max(f.Value, f.Reference) / 1000
		c.MarkFrom, c.MarkTo, c.MarkIsTolerance = f.Reference*(1-d.EchoPercent/100), f.Reference*(1+d.EchoPercent/100), true
		c.Caption += fmt.Sprintf(" The tolerance is ±%g%% about the reference's echo.", d.EchoPercent)
	} else if f.Unit == "ms" {
		seconds = 0.3
	}
	length := min(lead+int(seconds*float64(d.sampleRate)), len(reference))
	reference, test = magnitudes(reference[:length]), magnitudes(test[:length])
	top := max(slices.Max(reference), slices.Max(test))
	floor := top*top*float32(dsp.DBToPower(-rangeDB)) + 1e-20
	for _, piece := range windows(span{0, length}, max(length/points, 1)) {
		a, b := slices.Max(within(reference, piece)), slices.Max(within(test, piece))
		c.add(1000*float64(piece.from-lead)/float64(d.sampleRate), levelOf(a*a, floor), levelOf(b*b, floor))
	}
	return c
}

// phase is that of the test unit against the reference, in the bands where their waveforms are alike enough to have one.
func (d illustration) phase() Curve {
	const leastCoherence, leastDegrees = 0.5, 10
	size := 4 * d.hop
	length := min(d.To-d.onset, longestResponseSeconds*d.sampleRate)
	if length < size || d.finding.Check == check.Latency {
		return Curve{}
	}
	reference, test := d.answers(d.onset, length)
	stft := dsp.NewSTFT(dsp.Hann(size), size/2)
	a, b := dsp.NewSpectrum(stft.Bins()), dsp.NewSpectrum(stft.Bins())
	cross, powers := make([]complex128, len(d.bands)), make([][2]float64, len(d.bands))
	for frame := range stft.Frames(length) {
		stft.Spectrum(a, reference, frame)
		stft.Spectrum(b, test, frame)
		for band, bins := range d.bands {
			for k := 2 * bins.from; k < 2*bins.to; k++ {
				x, y := complex(float64(a.Re[k]), float64(a.Im[k])), complex(float64(b.Re[k]), float64(b.Im[k]))
				cross[band] += y * cmplx.Conj(x)
				powers[band][0], powers[band][1] = powers[band][0]+real(x*cmplx.Conj(x)), powers[band][1]+real(y*cmplx.Conj(y))
			}
		}
	}
	c := Curve{
		Name: "phase", Title: "Phase against the reference", XLabel: "frequency (Hz)", YLabel: "phase (°)", Logarithmic: true,
		Caption: "With the difference in latency taken out. An inverted channel lies at 180°.",
	}
	var last float64
	for band, bins := range d.bands {
		if cmplx.Abs(cross[band]) > leastCoherence*math.Sqrt(powers[band][0]*powers[band][1]) {
			// The first point lies between −90° and 270°, and each other within half a turn of the one before.
			centre := either(len(c.X) == 0, 90, last)
			last = centre + math.Remainder(cmplx.Phase(cross[band])*180/math.Pi-centre, 360)
			c.add(d.centreHz(bins), 0, last)
		}
	}
	if !slices.ContainsFunc(c.Test, func(degrees float64) bool { return math.Abs(degrees) > leastDegrees }) {
		return Curve{}
	}
	return c
}
