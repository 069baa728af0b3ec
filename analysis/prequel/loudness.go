package prequel

import (
	"math"
	"slices"
	"sync"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const calibrationDBSPL = 40

// density is one frame's loudness in each band, in sone.
type density [bandCount]float64

func (d *density) sum() (sone float64) {
	for _, value := range d {
		sone += value
	}
	return sone
}

// calibrationTone is the pitch power of a 1 kHz sine, level-aligned like any recording.
var calibrationTone = sync.OnceValue(func() pitchPower {
	tone := audio.New(sampleRate, 1, frameSize)
	for n := range frameSize {
		tone.Channels[0][n] = float32(math.Sin(2 * math.Pi * 1000 * float64(n) / sampleRate))
	}
	frames := pitchPowers(tone, audio.Buffer{})
	alignLevel(frames)
	return frames[0][0]
})

// thresholdDBSPL is Terhardt's approximation to the absolute threshold of hearing.
func thresholdDBSPL(hz float64) float64 {
	kHz := hz / 1000
	return 3.64*math.Pow(kHz, -0.8) - 6.5*math.Exp(-0.6*(kHz-3.3)*(kHz-3.3)) + 0.001*math.Pow(kHz, 4)
}

// ear turns pitch power into loudness at one listening level.
type ear struct {
	Constants
	overThreshold [bandCount]float64 // Sp/P₀: turns an aligned power into a multiple of the threshold
	sone          [bandCount]float64 // Sl·(P₀/0.5)^γ
	carried       [bandCount]float64 // φ(f), equation 5
}

// newEar calibrates Sp and Sl: the tone at 40 dB SPL peaks at a power of 10⁴ and is 1 sone loud.
func newEar(constants Constants, levelDBSPL float64) *ear {
	e := &ear{Constants: constants}
	tone := calibrationTone()
	powerScale := dsp.DBToPower(calibrationDBSPL) / float64(slices.Max(tone[:]))
	for f, band := range &bands {
		threshold := dsp.DBToPower(thresholdDBSPL(band.centreHz))
		e.overThreshold[f] = powerScale / threshold
		e.sone[f] = math.Pow(threshold/0.5, e.ZwickerPower)
		e.carried[f] = e.TimeSmearing + (e.BassTimeSmearing-e.TimeSmearing)*max(1-band.centreHz/500, 0)
	}
	toneLoudness := e.loudness(&tone, &tone)
	for f := range bandCount {
		e.sone[f] /= toneLoudness.sum()
		e.overThreshold[f] *= dsp.DBToPower(levelDBSPL - calibrationDBSPL)
	}
	return e
}

// loudness smears a frame over frequency (equation 3) and time (4), and applies Zwicker's law (6).
func (e *ear) loudness(previous, frame *pitchPower) (loudness density) {
	var below, previousBelow float64
	for f := range bandCount {
		now, before := float64(frame[f]), float64(previous[f])
		smeared := now + e.FrequencySmearing*below + e.carried[f]*(before+e.FrequencySmearing*previousBelow)
		below, previousBelow = now, before
		if over := smeared * e.overThreshold[f]; over > 1 {
			loudness[f] = e.sone[f] * (power(0.5+0.5*over, e.ZwickerPower) - 1)
		}
	}
	return loudness
}

// power is math.Pow for a positive base, at half the cost.
func power(base, exponent float64) float64 { return math.Exp(exponent * math.Log(base)) }

// listener follows one channel of one recording from frame to frame.
type listener struct {
	*ear
	frames []pitchPower
	// inhibitor is the last frame after inhibition over frequency alone.
	inhibitor density
}

// hear gives frame n after inhibition over frequency (equation 7) and time (8), and its
// loudness before them. The frame heard last must be n-1.
func (l *listener) hear(n int) (inhibited density, sone float64) {
	loudness := l.loudness(&l.frames[max(n-1, 0)], &l.frames[n])
	for f := range bandCount {
		var neighbours float64
		if f > 0 {
			neighbours += loudness[f-1]
		}
		if f < bandCount-1 {
			neighbours += loudness[f+1]
		}
		lateral := max(loudness[f]-l.FrequencyInhibition*neighbours, 0)
		inhibited[f] = max(lateral-l.TimeInhibition*l.inhibitor[f], 0)
		l.inhibitor[f] = lateral
	}
	return inhibited, loudness.sum()
}
