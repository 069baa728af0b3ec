package synth

import (
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// NoiseFloor adds white noise with an rms of so many dBFS.
func NoiseFloor(dbfs float64) Effect {
	span := float32(dsp.DBToAmplitude(dbfs) * math.Sqrt(12))
	return func(take audio.Buffer, at Moment) {
		for _, channel := range take.Channels {
			state := at.Uint32()
			for i := range channel {
				state = state*1664525 + 1013904223
				channel[i] += span * (float32(state)/(1<<32) - 0.5)
			}
		}
	}
}

// MainsHum adds 60 Hz with an rms of so many dBFS.
func MainsHum(dbfs float64) Effect {
	peak := dsp.DBToAmplitude(dbfs) * math.Sqrt2
	return EachSample(func(in []float32, _, i int, take audio.Buffer, at Moment) float64 {
		return float64(in[i]) + peak*at.lfo(take, 60, i)
	})
}

// Matrix turns the last two channels, left and right, into a·left + b·right and c·left + d·right.
func Matrix(a, b, c, d float32) Effect {
	return func(take audio.Buffer, _ Moment) {
		left, right := take.Channels[len(take.Channels)-2], take.Channels[len(take.Channels)-1]
		for i := range left {
			left[i], right[i] = a*left[i]+b*right[i], c*left[i]+d*right[i]
		}
	}
}

// Latency delays the channels from firstChannel on, counted from 0. The take keeps its length.
func Latency(ms float64, firstChannel int) Effect {
	return func(take audio.Buffer, _ Moment) {
		frames := int(ms * float64(take.SampleRate) / 1000)
		for _, channel := range take.Channels[firstChannel:] {
			copy(channel[frames:], channel)
			clear(channel[:frames])
		}
	}
}

// LostFrames drops some frames at a time in seconds, so that the rest of the take comes early.
func LostFrames(seconds float64, frames int) Effect {
	return func(take audio.Buffer, _ Moment) {
		for _, channel := range take.Channels {
			at := int(seconds * float64(take.SampleRate))
			copy(channel[at:], channel[at+frames:])
		}
	}
}

// RandomClick adds to one sample of the first channel, between three eighths and half of the way through the take.
func RandomClick(size float32) Effect {
	return func(take audio.Buffer, at Moment) {
		take.Channels[0][take.Frames()/4+take.Frames()/8+at.IntN(take.Frames()/8)] += size
	}
}

// RandomDropout silences every channel for a moment, early in the take.
func RandomDropout(ms float64) Effect {
	return func(take audio.Buffer, at Moment) {
		from := take.Frames()/20 + at.IntN(take.Frames()/10)
		for _, channel := range take.Channels {
			clear(channel[from:][:int(ms*float64(take.SampleRate)/1000)])
		}
	}
}
