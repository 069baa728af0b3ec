package damage

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/quaalm/quaalm/audio"
)

// Tune synthesises a stereo piece that has no defect by construction: a sustained bass, plucked
// notes and a drum, which are panned, start at once, and are released in 20 ms.
func Tune(sampleRate int, seconds float64, random *rand.Rand) audio.Buffer {
	tune := audio.New(sampleRate, 2, int(seconds*float64(sampleRate)))
	beatSeconds := 0.2 + 0.2*random.Float64()
	noteHz := func(lowest, span int) float64 { return 440 * math.Exp2(float64(lowest+random.IntN(span)-69)/12) }
	for beat := 0; float64(beat)*beatSeconds < seconds; beat++ {
		at := float64(beat) * beatSeconds
		if beat%8 == 0 {
			play(tune, at, 8*beatSeconds, 0.5, note(sampleRate, noteHz(31, 12), 0.1, 4))
		}
		play(tune, at, 3*beatSeconds, random.Float64(), note(sampleRate, noteHz(52, 28), 0.05+0.15*random.Float64(), 0.3))
		if beat%2 == 1 {
			level, decay := 0.03+0.06*random.Float64(), math.Exp(-1/(0.03*float64(sampleRate)))
			play(tune, at, beatSeconds, 0.4, func() float64 { level *= decay; return level * random.NormFloat64() })
		}
	}
	return tune
}

// note returns the successive samples of a few harmonics, of which the higher decay sooner.
func note(sampleRate int, hz, level, decaySeconds float64) func() float64 {
	var phasors, turns []complex128
	for harmonic := 1.0; harmonic <= 5 && harmonic*hz < 0.45*float64(sampleRate); harmonic++ {
		phasors = append(phasors, complex(level/harmonic, 0))
		turns = append(turns, cmplx.Exp(complex(-harmonic/decaySeconds, 2*math.Pi*harmonic*hz)/complex(float64(sampleRate), 0)))
	}
	return func() float64 {
		sum := 0.0
		for i := range phasors {
			sum += imag(phasors[i])
			phasors[i] *= turns[i]
		}
		return sum
	}
}

// play adds a voice to a tune. Pan runs from 0 (left) to 1.
func play(tune audio.Buffer, atSeconds, seconds, pan float64, next func() float64) {
	from, to := frameAt(tune, atSeconds), min(frameAt(tune, atSeconds+seconds), tune.Frames())
	release := float64(frameAt(tune, 0.02))
	for i := from; i < to; i++ {
		sample := next() * min(1, float64(to-i)/release)
		tune.Channels[0][i] += float32(sample * (1 - pan))
		tune.Channels[1][i] += float32(sample * pan)
	}
}
