package measure

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// HeadroomDBFS is the peak level of the probe's rising noise at which distortion passes 1%, given
// this channel's take of the probe. Distortion is the noise power ratio: what comes back in the
// probe's empty notch, against the bands beside it. If it never passes 1%, the level is the probe's
// peak and atLeast is set. The level is NaN if the notch is never clearly under 1%.
func (c Channel) HeadroomDBFS(probe *stimulus.Probe, take []float32) (levelDBFS float64, atLeast bool) {
	const (
		limitDB = -40
		// At low levels the noise floor fills the notch. The search starts once so many frames in a row are clean.
		cleanDB, cleanFrames = -46, 4
		frameSeconds, hops   = 0.08, 4
	)
	if !c.answered {
		return math.NaN(), false
	}
	size := dsp.NextPowerOfTwo(int(frameSeconds * float64(probe.SampleRate)))
	notch := newNotchMeter(probe, size)
	levelAt := func(frame int) float64 {
		return probe.Rise.LevelDBFS(min(frame, probe.Rise.To)) + stimulus.ProbeCrestDB
	}
	clean, beforeDB := 0, 0.0
	for from := probe.Rise.From; from+size <= probe.Hold.To; from += size / hops {
		if from+c.delayFrames+size > len(take) {
			return math.NaN(), false
		}
		ratioDB := notch.ratioDB(take[from+c.delayFrames:][:size])
		switch {
		case clean >= cleanFrames && !(ratioDB <= limitDB):
			pastFrames := (ratioDB - limitDB) / (ratioDB - beforeDB) * float64(size/hops)
			if math.IsNaN(pastFrames) { // the unit has fallen silent
				pastFrames = 0
			}
			return levelAt(from + size/2 - int(pastFrames)), false
		case clean >= cleanFrames || ratioDB < cleanDB:
			clean++
		default:
			clean = 0
		}
		beforeDB = ratioDB
	}
	if clean < cleanFrames {
		return math.NaN(), false
	}
	return levelAt(probe.Rise.To), true
}

// notchMeter measures the noise power ratio of frames of one size.
type notchMeter struct {
	probe *stimulus.Probe
	stft  *dsp.STFT
}

func newNotchMeter(probe *stimulus.Probe, size int) notchMeter {
	// A Hann window's own leakage would fill the notch. Its square's does not.
	window := dsp.Hann(size)
	for i := range window {
		window[i] *= window[i]
	}
	return notchMeter{probe, dsp.NewSTFT(window, size)}
}

func (n notchMeter) ratioDB(frame []float32) float64 {
	const guardHz = 60
	power := n.stft.PowerAt(frame, 0)
	densityDB := func(fromHz, toHz float64) float64 {
		binsPerHz := float64(n.stft.Size()) / float64(n.probe.SampleRate)
		return dsp.PowerToDB(dsp.Mean(power[int((fromHz+guardHz)*binsPerHz)+1 : int((toHz-guardHz)*binsPerHz)+1]))
	}
	low, high := n.probe.NotchFromHz, n.probe.NotchToHz
	return densityDB(low, high) - (densityDB(2*low-high, low)+densityDB(high, 2*high-low))/2
}
