package synth

import (
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Gain changes the level.
func Gain(db float64) Effect {
	factor := dsp.DBToAmplitude(db)
	return Waveshaper(func(sample float64) float64 { return factor * sample })
}

// Clipper clips hard at a peak.
func Clipper(peak float64) Effect {
	return Waveshaper(func(sample float64) float64 { return max(min(sample, peak), -peak) })
}

// Wraparound wraps a sample that passes a peak round to the opposite one, as overflowing integers do.
func Wraparound(peak float64) Effect {
	return Waveshaper(func(sample float64) float64 { return sample - 2*peak*math.Round(sample/(2*peak)) })
}

// MuteBelow silences each 20 ms that peaks under a level, as a port does to save work.
func MuteBelow(dbfs float64) Effect {
	return func(take audio.Buffer, _ Moment) {
		for _, channel := range take.Channels {
			for from, block := 0, take.SampleRate/50; from+block <= len(channel); from += block {
				if float64(dsp.Peak(channel[from:][:block])) < dsp.DBToAmplitude(dbfs) {
					clear(channel[from:][:block])
				}
			}
		}
	}
}

// Dynamics applies the gain in dB that a curve gives for the rms level, smoothed as it falls and as it rises.
func Dynamics(curve func(levelDBFS float64) float64, fallMS, riseMS float64) Effect {
	return func(take audio.Buffer, _ Moment) {
		share := func(ms float64) float64 { return 1 - math.Exp(-1000/ms/float64(take.SampleRate)) }
		detector, falling, rising := share(3), share(fallMS), share(riseMS)
		for _, channel := range take.Channels {
			var power, gainDB float64
			for i, sample := range channel {
				power += detector * (float64(sample*sample) - power)
				wanted := curve(float64(dsp.FastPowerToDB(float32(power) + 1e-14)))
				if wanted < gainDB {
					gainDB += falling * (wanted - gainDB)
				} else {
					gainDB += rising * (wanted - gainDB)
				}
				channel[i] *= float32(math.Exp(gainDB * math.Ln10 / 20))
			}
		}
	}
}

// Compressor is a hard-knee compressor with no make-up gain.
func Compressor(thresholdDBFS, ratio, attackMS, releaseMS float64) Effect {
	return Dynamics(func(level float64) float64 { return -max(level-thresholdDBFS, 0) * (1 - 1/ratio) }, attackMS, releaseMS)
}

// Gate turns what is under a threshold down by up to 50 dB.
func Gate(thresholdDBFS float64) Effect {
	return Dynamics(func(level float64) float64 { return max(min(10*(level-thresholdDBFS), 0), -50) }, 20, 2)
}

// TransientShaper changes the gain by so many dB for each dB by which the level has lately risen or fallen.
func TransientShaper(onRise, onFall float64) Effect {
	return func(take audio.Buffer, _ Moment) {
		rate := float64(take.SampleRate)
		for _, channel := range take.Channels {
			fast, slow := 1e-9, 1e-9
			for i, sample := range channel {
				fast += (float64(sample*sample) + 1e-9 - fast) / (0.01 * rate)
				slow += (fast - slow) / (0.05 * rate)
				changeDB := dsp.PowerToDB(fast / slow)
				channel[i] *= float32(dsp.DBToAmplitude(onRise*max(changeDB, 0) + onFall*max(-changeDB, 0)))
			}
		}
	}
}
