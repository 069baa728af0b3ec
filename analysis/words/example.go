package words

import (
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	exampleRate = 48_000
	eighthNote  = exampleRate / 5 // at 150 beats a minute
)

// Example is 3.2 s of synthesised drums, bass and chords, in mono at 48 kHz, for a lesson with no
// recording at hand. It has sound in every band, so that every probe can be heard.
func Example() audio.Buffer {
	sound := audio.New(exampleRate, 1, 16*eighthNote)
	mix, random := sound.Channels[0], rand.New(rand.NewPCG(1, 1))
	// A minor, F, C and G, in semitones from 110 Hz.
	chords := [4][4]float64{{0, 12, 15, 19}, {-4, 12, 15, 20}, {3, 10, 15, 19}, {-2, 10, 14, 17}}
	pitchHz := func(semitones float64) float64 { return 110 * math.Exp2(semitones/12) }
	for eighth := range 16 {
		rest, chord := mix[eighth*eighthNote:], chords[eighth/4]
		pluck(rest, pitchHz(chord[0]-12), 0.12, 0.15, 8)
		pluck(rest, pitchHz(chord[1+eighth%3]+12), 0.05, 0.2, 12)
		rattle(rest, random, 6000, 0.06, 0.04)
		switch eighth % 4 {
		case 0:
			thump(rest, 35, 0.3)
			for _, note := range chord {
				pluck(rest, pitchHz(note), 0.05, 0.5, 24)
			}
		case 2:
			thump(rest, 170, 0.12)
			rattle(rest, random, 400, 0.1, 0.07)
		}
	}
	scale(sound, 0.5/sound.Peak())
	return sound
}

// ringing is the part of mix in which a decay with this time constant falls by 60 dB.
func ringing(mix []float32, decaySeconds float64) []float32 {
	return mix[:min(len(mix), int(7*decaySeconds*exampleRate))]
}

// pluck adds a string, whose higher harmonics are weaker and die sooner.
func pluck(mix []float32, pitchHz, level, decaySeconds float64, harmonics int) {
	for h := 1.0; h <= float64(harmonics); h++ {
		decay := decaySeconds / (1 + h/10)
		sin, cos := math.Sincos(2 * math.Pi * pitchHz * h / exampleRate)
		phasor, turn := complex(level/h, 0), complex(cos, sin)*complex(math.Exp(-1/(decay*exampleRate)), 0)
		for i := range ringing(mix, decay) {
			mix[i] += float32(imag(phasor))
			phasor *= turn
		}
	}
}

// thump adds a drum's skin, whose pitch falls to pitchHz.
func thump(mix []float32, pitchHz, level float64) {
	const decaySeconds = 0.08
	for i := range ringing(mix, decaySeconds) {
		t := float64(i) / exampleRate
		mix[i] += float32(level * math.Exp(-t/decaySeconds) * math.Sin(2*math.Pi*(pitchHz*t-2*math.Expm1(-t/0.02))))
	}
}

// rattle adds a burst of noise above a frequency: a snare or a cymbal.
func rattle(mix []float32, random *rand.Rand, aboveHz, level, decaySeconds float64) {
	filter := dsp.HighPass(exampleRate, aboveHz, dsp.ButterworthQ)
	for i := range ringing(mix, decaySeconds) {
		mix[i] += float32(level * math.Exp(-float64(i)/(decaySeconds*exampleRate)) * filter.Next(random.NormFloat64()))
	}
}
