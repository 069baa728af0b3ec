package testsignal

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
)

// chirpOctaves is the least that a glide must cover to be a chirp, and not a voice or a vibrato.
const chirpOctaves = 2.5

// track follows the strongest spectral peak through a block's frames.
type track struct {
	octaves, levelsDB [blockFrames]float64
	// share is the mean part of a frame's power that lies within a quarter of an octave of its peak.
	share float64
}

func (d *Detector) trackPeak() (t track) {
	for i := range d.powers {
		powers, peak := d.powers[i][:], 1
		total := 1e-30
		for k := 1; k < bins-1; k++ {
			if total += float64(powers[k]); powers[k] > powers[peak] {
				peak = k
			}
		}
		near, moment := 1e-30, 1e-30
		for k, reach := max(peak-2-peak/6, 1), 2+peak/6; k <= min(peak+reach, bins-2); k++ {
			near, moment = near+float64(powers[k]), moment+float64(k)*float64(powers[k])
		}
		t.octaves[i], t.levelsDB[i] = math.Log2(moment/near), dsp.PowerToDB(near)
		t.share += near / total / blockFrames
	}
	return t
}

// isSteady is true of a generator's tone, and of no instrument's.
func (t track) isSteady() bool {
	return t.share > 0.5 && stat.StdDev(t.octaves[:], nil) < 0.005 && stat.StdDev(t.levelsDB[:], nil) < 0.1
}

// follow takes the next block, and returns the rms of the blocks that now prove to be a chirp's.
func (g *glide) follow(t track, rms float64) float64 {
	var times [blockFrames]float64
	straightness := stat.Correlation(floats.Span(times[:], 0, 1), t.octaves[:], nil)
	if t.share < 0.5 || !(math.Abs(straightness) > 0.9) {
		*g = glide{}
		return 0
	}
	if direction := math.Copysign(1, straightness); direction != g.direction {
		*g = glide{direction: direction, fromOctave: t.octaves[0], uncounted: rms}
		return 0 // one block may be a word that passes from a vowel to a hiss
	}
	g.uncounted += rms
	if g.direction*(t.octaves[blockFrames-1]-g.fromOctave) < chirpOctaves {
		return 0
	}
	proved := g.uncounted
	g.uncounted = 0
	return proved
}
