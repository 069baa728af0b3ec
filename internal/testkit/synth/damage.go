package synth

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/riaa"
)

// mapChannels returns a copy of a recording after change has been applied to each channel.
func mapChannels(clean audio.Buffer, change func(channel []float32)) audio.Buffer {
	damaged := clean.Clone()
	for _, channel := range damaged.Channels {
		change(channel)
	}
	return damaged
}

func frameAt(recording audio.Buffer, seconds float64) int {
	return int(math.Round(seconds * float64(recording.SampleRate)))
}

// Click adds to one sample of the first channel a share of the peak.
func Click(clean audio.Buffer, atSeconds, share float64) audio.Buffer {
	damaged := clean.Clone()
	damaged.Channels[0][frameAt(clean, atSeconds)] += float32(share * clean.Peak())
	return damaged
}

// Tick is a click that has been through an analogue path: it rings at 8 kHz, and is over in about 0.3 ms.
func Tick(clean audio.Buffer, atSeconds, share float64) audio.Buffer {
	const ringHz, ringQ = 8000, 2
	tick := make([]float32, frameAt(clean, 0.002))
	tick[0] = 1
	filter := dsp.LowPass(clean.SampleRate, min(ringHz, 0.4*float64(clean.SampleRate)), ringQ)
	filter.Filter(tick)
	damaged, gain := clean.Clone(), float32(share*clean.Peak())/dsp.Peak(tick)
	for i, sample := range tick {
		damaged.Channels[0][frameAt(clean, atSeconds)+i] += gain * sample
	}
	return damaged
}

// Mute sets a stretch to zero.
func Mute(clean audio.Buffer, atSeconds, seconds float64) audio.Buffer {
	return mapChannels(clean, func(channel []float32) {
		clear(channel[frameAt(clean, atSeconds):frameAt(clean, atSeconds+seconds)])
	})
}

// Clip limits the samples to a share of the peak.
func Clip(clean audio.Buffer, share float64) audio.Buffer {
	return Clipper(float64(float32(share * clean.Peak()))).apply(clean)
}

// ClipDB limits the samples to so many decibels under the peak.
func ClipDB(clean audio.Buffer, depthDB float64) audio.Buffer {
	return Clip(clean, dsp.DBToAmplitude(-depthDB))
}

// Scale multiplies every sample by a gain, which may be negative.
func Scale(clean audio.Buffer, gain float64) audio.Buffer {
	return mapChannels(clean, func(channel []float32) {
		for i := range channel {
			channel[i] *= float32(gain)
		}
	})
}

// Tone adds a sine whose amplitude is at levelDB.
func Tone(clean audio.Buffer, hz, levelDB float64) audio.Buffer {
	amplitude := clean.Peak() * dsp.DBToAmplitude(levelDB)
	turn := cmplx.Rect(1, 2*math.Pi*hz/float64(clean.SampleRate))
	return mapChannels(clean, func(channel []float32) {
		phasor := complex(amplitude, 0)
		for i := range channel {
			channel[i] += float32(imag(phasor))
			phasor *= turn
		}
	})
}

// Offset adds a share of the peak to every sample.
func Offset(clean audio.Buffer, share float64) audio.Buffer {
	offset := float32(share * clean.Peak())
	return mapChannels(clean, func(channel []float32) {
		for i := range channel {
			channel[i] += offset
		}
	})
}

// Hiss adds white noise whose rms is at levelDB.
func Hiss(clean audio.Buffer, levelDB float64, random *rand.Rand) audio.Buffer {
	return Burst(clean, 0, float64(clean.Frames())/float64(clean.SampleRate), levelDB, random)
}

// Burst is Hiss for a stretch.
func Burst(clean audio.Buffer, atSeconds, seconds, levelDB float64, random *rand.Rand) audio.Buffer {
	damaged := clean.Clone()
	stretch := damaged.Slice(frameAt(clean, atSeconds), frameAt(clean, atSeconds+seconds))
	addNoise(stretch, clean.Peak()*dsp.DBToAmplitude(levelDB), random)
	return damaged
}

// Garble replaces a stretch with noise that reaches the recording's peak, as a damaged buffer does.
func Garble(clean audio.Buffer, atSeconds, seconds float64, random *rand.Rand) audio.Buffer {
	peak := clean.Peak()
	return mapChannels(clean, func(channel []float32) {
		for i := frameAt(clean, atSeconds); i < frameAt(clean, atSeconds+seconds); i++ {
			channel[i] = float32(peak * (2*random.Float64() - 1))
		}
	})
}

// Dip lowers all above a frequency by depthDB for a stretch, with slopes of 10 ms outside it, as a tape does that
// lifts from its head.
func Dip(clean audio.Buffer, atSeconds, seconds, aboveHz, depthDB float64) audio.Buffer {
	const slopeSeconds, settleSeconds = 0.01, 0.02
	from, to := frameAt(clean, atSeconds-slopeSeconds), frameAt(clean, atSeconds+seconds+slopeSeconds)
	slope, settle := float64(frameAt(clean, slopeSeconds)), frameAt(clean, settleSeconds)
	return mapChannels(clean, func(channel []float32) {
		// Filtered both ways, the bass keeps its phase, so the rest is the treble.
		bass := slices.Clone(channel[from-settle : to+settle])
		for range 4 {
			filter := dsp.LowPass(clean.SampleRate, aboveHz, dsp.ButterworthQ)
			filter.Filter(bass)
			slices.Reverse(bass)
		}
		for i := from; i < to; i++ {
			gain := dsp.DBToAmplitude(-depthDB * min(1, float64(min(i-from, to-i))/slope))
			low := bass[i-from+settle]
			channel[i] = low + float32(gain)*(channel[i]-low)
		}
	})
}

// Rumble adds noise from 5 to 30 Hz whose rms is at levelDB.
func Rumble(clean audio.Buffer, levelDB float64, random *rand.Rand) audio.Buffer {
	noise := WhiteNoise(clean.SampleRate, 1, clean.Frames(), 1, random)
	samples := noise.Channels[0]
	low := dsp.LowPass(clean.SampleRate, 30, dsp.ButterworthQ)
	for _, filter := range []dsp.Biquad{low, low, dsp.HighPass(clean.SampleRate, 5, dsp.ButterworthQ)} {
		filter.Filter(samples)
	}
	gain := float32(clean.Peak() * dsp.DBToAmplitude(levelDB) / noise.RMS())
	return mapChannels(clean, func(channel []float32) {
		for i := range channel {
			channel[i] += gain * samples[i]
		}
	})
}

// Mix makes a stereo recording's left channel a·left + b·right, and its right channel c·left + d·right.
func Mix(clean audio.Buffer, a, b, c, d float32) audio.Buffer {
	return Matrix(a, b, c, d).apply(clean)
}

// Limit drives a recording into a look-ahead limiter, with a release of 30 ms, whose ceiling is crestDB above the
// recording's rms.
func Limit(clean audio.Buffer, crestDB float64) audio.Buffer {
	ceiling := clean.RMS() * dsp.DBToAmplitude(crestDB)
	attack, release := math.Exp(-1/(0.001*float64(clean.SampleRate))), math.Exp(-1/(0.03*float64(clean.SampleRate)))
	return mapChannels(clean, func(channel []float32) {
		envelope, level := make([]float64, len(channel)), 0.0
		for i, sample := range slices.Backward(channel) {
			level = max(math.Abs(float64(sample)), level*attack, ceiling)
			envelope[i] = level
		}
		for i := range channel {
			level = max(envelope[i], level*release)
			channel[i] *= float32(0.9 / level)
		}
	})
}

// SkipRIAA gives a recording the curve of a record that is played without a phono stage.
func SkipRIAA(clean audio.Buffer) audio.Buffer {
	return mapChannels(clean, func(channel []float32) {
		curve := riaa.RecordingCurve(clean.SampleRate)
		curve.Filter(channel)
	})
}

// RerecordDelaySeconds is how late Rerecord makes a recording.
const RerecordDelaySeconds = 0.3217

// Rerecord does what a sound chain may do with no defect: a delay, a mild filter, and noise 70 dB down.
func Rerecord(clean audio.Buffer, random *rand.Rand) audio.Buffer {
	return mapChannels(Hiss(Delay(clean, RerecordDelaySeconds), -70, random), func(channel []float32) {
		filter := dsp.Peaking(clean.SampleRate, 2000, 1, -3)
		filter.Filter(channel)
	})
}
