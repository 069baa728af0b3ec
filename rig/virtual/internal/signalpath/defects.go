package signalpath

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/quaalm/quaalm/audio"
)

const (
	// DropoutLength is how long each dropout lasts.
	DropoutLength = 20 * time.Millisecond
	// distortionPeak is the peak of the sine on which Defects.ThirdHarmonic holds: -18 dBFS, the default chirp's.
	distortionPeak = 0.125893
)

// Defects is what is broken in a unit's output stage. The zero value is a sound one.
type Defects struct {
	// Swapped exchanges the first two channels.
	Swapped bool
	// Crosstalk is the share of each channel's amplitude that leaks into the other of its pair.
	Crosstalk float64
	// ThirdHarmonic is the amplitude of that harmonic against its fundamental's.
	ThirdHarmonic     float64
	HumRMS, HumHz     float64
	DropoutsPerMinute float64
}

type defects struct {
	Defects
	sampleRate int
	random     *rand.Rand
	humPhase   float64 // radians
	// untilDropout counts frames, and is negative during one.
	untilDropout int
}

func newDefects(broken Defects, sampleRate int, random *rand.Rand) *defects {
	d := &defects{Defects: broken, sampleRate: sampleRate, random: random, humPhase: 2 * math.Pi * random.Float64()}
	if d.DropoutsPerMinute > 0 {
		d.untilDropout = random.IntN(d.dropoutSpacing())
	}
	return d
}

// apply spoils one block of every channel.
func (d *defects) apply(blocks [][]float32) {
	if d.Swapped {
		blend(blocks[0], blocks[1], 0, 1)
	}
	for i := 1; d.Crosstalk > 0 && i < len(blocks); i += 2 {
		blend(blocks[i-1], blocks[i], 1, float32(d.Crosstalk))
	}
	for _, block := range blocks {
		if d.ThirdHarmonic > 0 {
			d.distort(block)
		}
		if d.HumRMS > 0 {
			d.hum(block)
		}
	}
	d.advance(len(blocks[0]), blocks)
}

func (d *defects) skip(frames int) { d.advance(frames, nil) }

// advance moves time on, and silences whatever of the blocks falls in a dropout.
func (d *defects) advance(frames int, blocks [][]float32) {
	d.humPhase = math.Mod(d.humPhase+float64(frames)*d.humStep(), 2*math.Pi)
	if d.DropoutsPerMinute == 0 {
		return
	}
	for d.untilDropout < frames {
		end := d.untilDropout + audio.FramesIn(DropoutLength, d.sampleRate)
		for _, block := range blocks {
			clear(block[max(d.untilDropout, 0):min(end, frames)])
		}
		if end > frames {
			break
		}
		d.untilDropout += d.dropoutSpacing()
	}
	d.untilDropout -= frames
}

// dropoutSpacing draws the frames from one dropout to the next: from a half to one and a half times the mean.
func (d *defects) dropoutSpacing() int {
	return int((0.5 + d.random.Float64()) * 60 / d.DropoutsPerMinute * float64(d.sampleRate))
}

func (d *defects) humStep() float64 { return 2 * math.Pi * d.HumHz / float64(d.sampleRate) }

func (d *defects) hum(block []float32) {
	peak, twoCos := math.Sqrt2*d.HumRMS, 2*math.Cos(d.humStep())
	last, now := peak*math.Sin(d.humPhase-d.humStep()), peak*math.Sin(d.humPhase)
	for i := range block {
		block[i] += float32(now)
		last, now = now, twoCos*now-last
	}
}

// distort is x - k·x³, held flat beyond its turning points. On a sine of peak A it gives a third
// harmonic of k·A³/4 and a fundamental of A - 3k·A³/4.
func (d *defects) distort(block []float32) {
	k := 4 * d.ThirdHarmonic / (1 + 3*d.ThirdHarmonic) / (distortionPeak * distortionPeak)
	cubic, turning := float32(k), float32(1/math.Sqrt(3*k))
	for i, sample := range block {
		sample = min(max(sample, -turning), turning)
		block[i] = sample - cubic*sample*sample*sample
	}
}

func blend(a, b []float32, own, other float32) {
	for i := range a {
		a[i], b[i] = own*a[i]+other*b[i], own*b[i]+other*a[i]
	}
}
