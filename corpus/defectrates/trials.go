package main

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// trial is a track or its excerpt, and the chance that decides where and how it is damaged.
type trial struct {
	clean  audio.Buffer
	random *rand.Rand
	// at is where a brief defect goes, in seconds: a random moment at which the music is sounding.
	at float64
}

// injection is one kind of defect at one size.
type injection struct {
	kind   defects.Kind
	size   string
	stereo bool // it needs two channels
	brief  bool // it counts as found only at trial.at
	// prepare, if set, turns the excerpt into one that is free of the defect by construction, or that can show it.
	prepare func(trial) audio.Buffer
	apply   func(trial) audio.Buffer
}

var injections = []injection{
	{kind: defects.Click, size: "one sample, half the peak", brief: true, apply: func(t trial) audio.Buffer {
		return synth.Click(t.clean, t.at, 0.5)
	}},
	{kind: defects.Click, size: "ringing for 0.3 ms, half the peak", brief: true, apply: func(t trial) audio.Buffer {
		return synth.Tick(t.clean, t.at, 0.5)
	}},
	{kind: defects.Dropout, size: "20 ms", brief: true, apply: func(t trial) audio.Buffer {
		return synth.Mute(t.clean, t.at, 0.02)
	}},
	{kind: defects.Dropout, size: "17 dB above 2 kHz, 60 ms", brief: true, apply: func(t trial) audio.Buffer {
		return synth.Dip(t.clean, t.at, 0.06, 2000, 17)
	}},
	{kind: defects.Clipping, size: "at half the peak", apply: func(t trial) audio.Buffer {
		return synth.Clip(t.clean, 0.5)
	}},
	{kind: defects.Hum, size: "50 or 60 Hz (±0.1), no harmonics, -30 dB", apply: func(t trial) audio.Buffer {
		return synth.Tone(t.clean, float64(50+10*t.random.IntN(2))+0.2*t.random.Float64()-0.1, -30)
	}},
	{kind: defects.DCOffset, size: "3% of the peak", apply: func(t trial) audio.Buffer {
		return synth.Offset(t.clean, 0.03)
	}},
	{kind: defects.Hiss, size: "white, -35 dB", apply: func(t trial) audio.Buffer {
		return synth.Hiss(t.clean, -35, t.random)
	}},
	{kind: defects.Rumble, size: "5 to 30 Hz, -26 dB", apply: func(t trial) audio.Buffer {
		return synth.Rumble(t.clean, -26, t.random)
	}},
	{kind: defects.NoiseBurst, size: "white, 100 ms, -15 dB", brief: true, apply: func(t trial) audio.Buffer {
		return synth.Burst(t.clean, t.at, 0.1, -15, t.random)
	}},
	{kind: defects.NoiseBurst, size: "3 to 15 ms, up to the peak", brief: true, apply: func(t trial) audio.Buffer {
		return synth.Garble(t.clean, t.at, 0.003+0.012*t.random.Float64(), t.random)
	}},
	{kind: defects.Silence, size: "2 s", brief: true, apply: func(t trial) audio.Buffer {
		return synth.Mute(t.clean, t.at, 2)
	}},
	{kind: defects.Polarity, size: "one channel inverted", stereo: true, apply: func(t trial) audio.Buffer {
		return synth.Mix(t.clean, 1, 0, 0, -1)
	}},
	{kind: defects.FalseStereo, size: "the mix in both channels, 2 dB apart",
		stereo: true, apply: func(t trial) audio.Buffer {
			return synth.Mix(t.clean, 0.5, 0.5, 0.4, 0.4)
		}},
	{
		kind: defects.BandLimit, size: "through 22.05 or 32 kHz",
		// An octave up, the codec's own cut-off lies above half the sample rate.
		prepare: func(t trial) audio.Buffer { return synth.Speed(t.clean, 100) },
		apply:   func(t trial) audio.Buffer { return synth.BandLimit(t.clean, []int{22050, 32000}[t.random.IntN(2)]) },
	},
	{kind: defects.OverCompression, size: "limited at the rms", apply: func(t trial) audio.Buffer {
		return synth.Limit(t.clean, 0)
	}},
}

// seededBy gives the same numbers for one name on every run.
func seededBy(name string) *rand.Rand { return rand.New(rand.NewChaCha8(sha256.Sum256([]byte(name)))) }

func newTrial(name string, excerpt audio.Buffer) trial {
	t := trial{clean: excerpt, random: seededBy(name)}
	const marginSeconds, soundingDB = 3, -20
	sounding := excerpt.RMS() * dsp.DBToAmplitude(soundingDB)
	for range 100 {
		t.at = marginSeconds + t.random.Float64()*(excerpt.Duration().Seconds()-2*marginSeconds)
		frame := int(t.at * float64(excerpt.SampleRate))
		if excerpt.Slice(frame-excerpt.SampleRate/100, frame).RMS() >= sounding {
			break
		}
	}
	return t
}

// shows says whether the injected defect is among those found.
func (i injection) shows(t trial, found []defects.Defect) bool {
	const nearSeconds = 0.1
	return slices.ContainsFunc(found, func(defect defects.Defect) bool {
		return defect.Kind == i.kind && (!i.brief || math.Abs(defect.StartSeconds-t.at) <= nearSeconds)
	})
}

// scoreExcerpt inspects 20 s of a track as it is, and with each defect in turn.
func scoreExcerpt(path, name string, scores *scoreboard) error {
	excerpt, err := middle(path, 20*time.Second)
	if excerpt.Frames() == 0 {
		return err
	}
	scores.countFlagged("excerpts", name, defects.Kinds(), defects.Inspect(excerpt, wanted))
	inject("excerpts", name, excerpt, scores)
	return nil
}

// inject puts each defect in turn into some music.
func inject(sound, name string, music audio.Buffer, scores *scoreboard) {
	for _, injection := range injections {
		if injection.stereo && len(music.Channels) != 2 {
			continue
		}
		t := newTrial(name, music)
		if injection.prepare != nil {
			t.clean = injection.prepare(t)
			scores.countFlagged(sound+" clean by construction", name, []defects.Kind{injection.kind},
				defects.Inspect(t.clean, only(injection.kind)))
		}
		scores.count(sound+": "+injection.String(), name,
			injection.shows(t, defects.Inspect(injection.apply(t), only(injection.kind))), true)
	}
}

func (i injection) String() string { return fmt.Sprintf("%s found: %s", i.kind, i.size) }
