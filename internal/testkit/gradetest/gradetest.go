// Package gradetest makes sound that is enough like music and speech to test the quality models on.
package gradetest

import (
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/audio"
)

// Melody is overlapping plucked notes, in mono, with a peak of 0.5.
func Melody(sampleRate int, seconds float64, seed uint64) audio.Buffer {
	random := rand.New(rand.NewPCG(seed, 0))
	sound := audio.New(sampleRate, 1, int(seconds*float64(sampleRate)))
	for start := 0.0; start < seconds; start += 0.15 + 0.15*random.Float64() {
		pitchHz, level := 110*math.Exp2(float64(random.IntN(30))/12), 0.5+random.Float64()
		note := sound.Channels[0][int(start*float64(sampleRate)):]
		for k := 1.0; k <= 10 && k*pitchHz < 0.45*float64(sampleRate); k++ {
			ring(note[:min(len(note), 2*sampleRate)], level/k, k*pitchHz/float64(sampleRate), (4+k)/float64(sampleRate))
		}
	}
	return atHalfScale(sound)
}

// Vowels is syllables of a gliding voice with pauses between them, in mono, with a peak of 0.5.
func Vowels(sampleRate int, seconds float64, seed uint64) audio.Buffer {
	random, rate := rand.New(rand.NewPCG(seed, 0)), float64(sampleRate)
	sound := audio.New(sampleRate, 1, int(seconds*rate))
	for start := 0.0; start < seconds; start += 0.28 {
		const length = 0.22
		pitchHz, level := 100+60*random.Float64(), 0.5+random.Float64()
		formantsHz := []float64{300 + 450*random.Float64(), 900 + 1200*random.Float64(), 2400 + 600*random.Float64()}
		for age := 0.0; age < length && start+age < seconds; age += 1 / (pitchHz * (1 - age/2)) {
			pulse := sound.Channels[0][int((start+age)*rate):]
			for i, formantHz := range formantsHz {
				ring(pulse[:min(len(pulse), sampleRate/30)], level*math.Sin(math.Pi*age/length)/float64(1+2*i*i), formantHz/rate, 300/rate)
			}
		}
	}
	return atHalfScale(sound)
}

// Clipped is a copy that is hard clipped so many decibels under its peak.
func Clipped(sound audio.Buffer, depthDB float64) audio.Buffer {
	limit := float32(sound.Peak() * math.Pow(10, -depthDB/20))
	return mapped(sound, func(sample float32) float32 { return min(max(sample, -limit), limit) })
}

// Scaled is a copy at another level.
func Scaled(sound audio.Buffer, gain float64) audio.Buffer {
	return mapped(sound, func(sample float32) float32 { return sample * float32(gain) })
}

func mapped(sound audio.Buffer, change func(float32) float32) audio.Buffer {
	sound = sound.Clone()
	for _, channel := range sound.Channels {
		for n, sample := range channel {
			channel[n] = change(sample)
		}
	}
	return sound
}

func atHalfScale(sound audio.Buffer) audio.Buffer { return Scaled(sound, 0.5/sound.Peak()) }

// ring adds a decaying sine. The frequency is in cycles, and the decay in nepers, for each sample.
func ring(samples []float32, level, frequency, decay float64) {
	sin, cos := math.Sincos(2 * math.Pi * frequency)
	step, phasor := complex(cos, sin)*complex(math.Exp(-decay), 0), complex(level, 0)
	for n := range samples {
		samples[n] += float32(imag(phasor))
		phasor *= step
	}
}
