package synth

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
		turns = append(turns,
			cmplx.Exp(complex(-harmonic/decaySeconds, 2*math.Pi*harmonic*hz)/complex(float64(sampleRate), 0)))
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

// StruckNotes is a dense run of notes at 48 kHz, each of which starts with a burst of noise. No two notes are alike,
// in one channel or across them, so even a short excerpt matches at only one delay.
func StruckNotes(channels int, seconds float64, seed uint64) audio.Buffer {
	const sampleRate = 48_000
	random := rand.New(rand.NewPCG(seed, 7))
	music := audio.New(sampleRate, channels, int(seconds*sampleRate))
	for _, channel := range music.Channels {
		for start := 0; start < len(channel); start += 4000 + random.IntN(4000) {
			pitch := 2 * math.Pi * 80 * math.Exp2(3*random.Float64()) / sampleRate
			note := channel[start:min(start+12000, len(channel))]
			for harmonic := 1.0; harmonic <= 12; harmonic++ {
				sin, cos := math.Sincos(pitch * harmonic)
				phasor, turn := complex(0.15/harmonic, 0), complex(cos, sin)*0.9996
				for i := range note {
					note[i] += float32(imag(phasor))
					phasor *= turn
				}
			}
			for i := range note[:min(2000, len(note))] {
				note[i] += float32(0.02 * random.NormFloat64() * math.Exp(-float64(i)/400))
			}
		}
	}
	return music
}

// PannedNotes is four seconds of evenly spaced notes in stereo, with no pause. It serves as a musical stimulus.
func PannedNotes(sampleRate int) audio.Buffer {
	music, random := audio.New(sampleRate, 2, 4*sampleRate), rand.New(rand.NewPCG(5, 5))
	for start := 0; start < music.Frames(); start += sampleRate / 4 {
		hz, pan := 220*math.Exp2(float64(random.IntN(20))/12), random.Float64()
		for i := range min(sampleRate, music.Frames()-start) {
			seconds, sample := float64(i)/float64(sampleRate), 0.0
			for harmonic := 1.0; harmonic <= 6; harmonic++ {
				sample += 0.1 / harmonic * math.Sin(2*math.Pi*hz*harmonic*seconds) * math.Exp(-seconds*(5+harmonic))
			}
			music.Channels[0][start+i] += float32(sample * pan)
			music.Channels[1][start+i] += float32(sample * (1 - pan))
		}
	}
	return music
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
				ring(pulse[:min(len(pulse), sampleRate/30)], level*math.Sin(math.Pi*age/length)/float64(1+2*i*i),
					formantHz/rate, 300/rate)
			}
		}
	}
	return atHalfScale(sound)
}

func atHalfScale(sound audio.Buffer) audio.Buffer { return Scale(sound, 0.5/sound.Peak()) }

// ring adds a decaying sine. The frequency is in cycles, and the decay in nepers, for each sample.
func ring(samples []float32, level, frequency, decay float64) {
	sin, cos := math.Sincos(2 * math.Pi * frequency)
	step, phasor := complex(cos, sin)*complex(math.Exp(-decay), 0), complex(level, 0)
	for n := range samples {
		samples[n] += float32(imag(phasor))
		phasor *= step
	}
}

// WhiteNoise is Gaussian noise with an rms, and with no correlation between its channels.
func WhiteNoise(sampleRate, channels, frames int, rms float64, random *rand.Rand) audio.Buffer {
	noise := audio.New(sampleRate, channels, frames)
	addNoise(noise, rms, random)
	return noise
}

func addNoise(sound audio.Buffer, rms float64, random *rand.Rand) {
	for _, channel := range sound.Channels {
		for i := range channel {
			channel[i] += float32(rms * random.NormFloat64())
		}
	}
}
