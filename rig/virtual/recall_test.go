package virtual_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/rig/virtual/internal/effect"
	"github.com/quaalm/quaalm/rig/virtual/internal/library"
	"github.com/quaalm/quaalm/rig/virtual/internal/signalpath"
	"github.com/quaalm/quaalm/stimulus"
)

// These tests measure analysis.SoundChanged on the rack's effects, and on some that are harder.

var (
	stuckRounds = flag.Int("stuck-rounds", 40, "how many stuck units to listen to")
	stuckSeed   = flag.Uint64("stuck-seed", 1, "the seed of their presets and timing")
	pairPresets = flag.Int("pair-presets", namedPresets, "how many of the first presets to compare in pairs")
)

const (
	namedPresets    = 18
	shortTakeLength = 2 * time.Second
)

// session is a unit that is listened to as a sweep would.
type session struct {
	unit        *signalpath.Processor
	random      *rand.Rand
	sound       audio.Buffer
	settle, gap time.Duration
}

func newSession(design effect.Design, sound audio.Buffer, random *rand.Rand) session {
	build := signalpath.Build{SampleRate: sound.SampleRate, ClockRatio: 1, LatencyFrames: 53, WordBits: 24, NoiseDBFS: -100, Gains: []float64{1, 1}}
	return session{unit: signalpath.New(build, design, random), random: random, sound: sound, settle: 3 * time.Second, gap: time.Second}
}

func (s session) takes(count int, longest time.Duration) (takes []analysis.Fingerprint) {
	sound := s.sound.Slice(0, min(s.sound.Frames(), audio.FramesIn(longest, s.sound.SampleRate)))
	for pause := s.settle; len(takes) < count; pause = time.Duration(s.random.Float64() * float64(s.gap)) {
		s.unit.Pause(audio.FramesIn(pause, sound.SampleRate))
		takes = append(takes, analysis.NewFingerprint(audio.Buffer{SampleRate: sound.SampleRate, Channels: s.unit.Run(sound.Channels, sound.Frames())}))
	}
	return takes
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// awkward is a preset with a tail that outlasts the pauses, or whose LFO meets every take at nearly one phase.
func awkward(random *rand.Rand, spacing time.Duration) effect.Design {
	rateHz := max(0.05, pick(random, 0.5, 1, 1, 2)/spacing.Seconds())
	return pick[effect.Design](random,
		effect.Tremolo{RateHz: rateHz, Depth: 1}, effect.Tremolo{RateHz: rateHz, Depth: 0.7, Pan: true},
		effect.Phaser{RateHz: rateHz, LowHz: 100, HighHz: 3000},
		effect.Chorus{RateHz: rateHz, DelayMS: 1, DepthMS: 0.9, Feedback: 0.8, Dry: 0.5, Wet: 0.5},
		effect.Delay{LeftMS: 4000 * random.Float64(), RightMS: 2000 * random.Float64(), Feedback: 0.7, Wet: 0.7},
		effect.Reverb{DecaySeconds: 12, Size: 1.5, Wet: 0.2},
	)
}

func TestAStuckUnitDoesNotSeemToChange(t *testing.T) {
	var sounds []audio.Buffer
	for _, part := range []time.Duration{3 * time.Second, time.Second, 400 * time.Millisecond} {
		options := stimulus.Default()
		options.Noise, options.Silence, options.Chirp = part, part, part
		sounds = append(sounds, must(stimulus.Generate(options, 8000, 2)).Buffer)
		if part < 3*time.Second {
			sounds = append(sounds, must(stimulus.Generate(options, rate, 2)).Buffer)
		}
	}
	sounds = append(sounds, sounds[0]) // the default stimulus counts twice
	comparisons, imagined := 0, 0
	for round := range *stuckRounds {
		random := rand.New(rand.NewPCG(*stuckSeed, uint64(round)))
		sound, gap := pick(random, sounds...), pick(random, time.Second, time.Second, 200*time.Millisecond)
		design := pick(random, pick(random, library.All()[:60]...).Design, awkward(random, sound.Duration()+gap/2))
		s := newSession(design, sound, random)
		s.gap, s.settle = gap, pick(random, 3*time.Second, 3*time.Second, 200*time.Millisecond)
		previous := s.takes(3, time.Hour)
		for _, count := range []int{3, 10, 5, 3} {
			shortTakes := s.takes(pick(random, 1, 2), pick(random, time.Second, shortTakeLength))
			present := s.takes(count, time.Hour)
			for _, before := range [][]analysis.Fingerprint{previous, shortTakes} {
				if comparisons++; analysis.SoundChanged(before, present) {
					imagined++
					t.Logf("round %d: %T%+v seemed to change: %d takes then %d, of %v at %d Hz, gap %v, settle %v",
						round, design, design, len(before), count, sound.Duration(), sound.SampleRate, s.gap, s.settle)
				}
			}
			previous = present
		}
	}
	t.Logf("%d changes imagined in %d comparisons", imagined, comparisons)
	if imagined > comparisons/2000 {
		t.Error("that is too many")
	}
}

func TestDifferentPresetsSeemToChange(t *testing.T) {
	presets, random := library.All()[:*pairPresets], rand.New(rand.NewPCG(1, 1))
	sound := must(stimulus.Generate(stimulus.Default(), rate, 2)).Buffer
	var shortTakes, takes [][]analysis.Fingerprint
	for _, preset := range presets {
		s := newSession(preset.Design, sound, random)
		shortTakes, takes = append(shortTakes, s.takes(2, shortTakeLength)), append(takes, s.takes(10, time.Hour))
	}
	for _, before := range []struct {
		name  string
		takes [][]analysis.Fingerprint
		count int
	}{{"10 takes", takes, 10}, {"2 short takes", shortTakes, 2}, {"1 short take", shortTakes, 1}} {
		var missed []string
		pairs := 0
		for i, from := range presets {
			for j, to := range presets {
				if fmt.Sprintf("%#v", from.Design) == fmt.Sprintf("%#v", to.Design) {
					continue
				}
				if pairs++; !analysis.SoundChanged(before.takes[i][:before.count], takes[j]) {
					missed = append(missed, fmt.Sprintf("%d→%d", from.Number, to.Number))
				}
			}
		}
		t.Logf("after %s: %d of %d pairs heard; missed %v", before.name, pairs-len(missed), pairs, missed)
		// Beyond the named presets lie effects that differ only in a slow LFO's rate, which is not listened for.
		if len(presets) == namedPresets && len(missed) > pairs/6 {
			t.Errorf("after %s, too many changes are missed", before.name)
		}
	}
}

func TestGeneratedPresetsSoundUnlikeTheirNeighbours(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var previous []analysis.Fingerprint
	for _, preset := range slices.DeleteFunc(slices.Clone(library.All()), func(p library.Preset) bool { return p.Number < 10_000 }) {
		s := newSession(preset.Design, noise, random)
		present := s.takes(2, time.Hour)
		if previous != nil && !analysis.SoundChanged(previous, present) {
			t.Fatalf("preset %d sounds like the one before", preset.Number)
		}
		previous = present
	}
}
