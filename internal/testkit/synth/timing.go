package synth

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// resample converts every channel between two rates, and labels the result with the recording's own.
func resample(clean audio.Buffer, fromRate, toRate int) audio.Buffer {
	damaged := audio.Buffer{SampleRate: clean.SampleRate}
	resampler := dsp.NewResampler(fromRate, toRate)
	for _, channel := range clean.Channels {
		damaged.Channels = append(damaged.Channels, resampler.Whole(channel))
	}
	return damaged
}

// Speed plays a recording faster by a percentage, to three decimals.
func Speed(clean audio.Buffer, percent float64) audio.Buffer {
	const unity = 100_000
	return resample(clean, int(math.Round(unity*(1+percent/100))), unity)
}

// BandLimit takes a recording through a lower sample rate and back.
func BandLimit(clean audio.Buffer, rate int) audio.Buffer {
	return resample(resample(clean, clean.SampleRate, rate), rate, clean.SampleRate)
}

// Alias keeps one sample in factor with no filter, and converts back up properly.
func Alias(clean audio.Buffer, factor int) audio.Buffer {
	thinned := audio.New(clean.SampleRate, len(clean.Channels), clean.Frames()/factor)
	for c, channel := range thinned.Channels {
		for i := range channel {
			channel[i] = clean.Channels[c][i*factor]
		}
	}
	return resample(thinned, 1, factor)
}

// Wow makes the speed swing by ±percent, hz times a second.
func Wow(clean audio.Buffer, percent, hz float64) audio.Buffer {
	const oversampling = 4 // enough for linear interpolation
	fine := resample(clean, 1, oversampling)
	radians := 2 * math.Pi * hz / float64(clean.SampleRate)
	damaged := audio.New(clean.SampleRate, len(clean.Channels), clean.Frames())
	for i := range clean.Frames() {
		whole, part := math.Modf(oversampling * (float64(i) + percent/100/radians*(1-math.Cos(radians*float64(i)))))
		for c, channel := range fine.Channels {
			if at := int(whole); at+1 < len(channel) {
				damaged.Channels[c][i] = channel[at] + float32(part)*(channel[at+1]-channel[at])
			}
		}
	}
	return damaged
}

// Cut takes a stretch out.
func Cut(clean audio.Buffer, atSeconds, seconds float64) audio.Buffer {
	damaged := clean.Clone()
	for c, channel := range damaged.Channels {
		damaged.Channels[c] = slices.Delete(channel, frameAt(clean, atSeconds), frameAt(clean, atSeconds+seconds))
	}
	return damaged
}

// Delay puts silence before a recording.
func Delay(clean audio.Buffer, seconds float64) audio.Buffer {
	damaged := audio.New(clean.SampleRate, len(clean.Channels), frameAt(clean, seconds))
	for c, channel := range clean.Channels {
		damaged.Channels[c] = append(damaged.Channels[c], channel...)
	}
	return damaged
}
