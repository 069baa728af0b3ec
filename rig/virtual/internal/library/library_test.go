package library

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/rig/virtual/internal/effect"
	"github.com/quaalm/quaalm/stimulus"
)

func run(running effect.Effect, sound audio.Buffer) {
	for from := 0; from < sound.Frames(); from += effect.MaxBlock {
		block := sound.Slice(from, min(from+effect.MaxBlock, sound.Frames()))
		running.Process(block.Channels[0], block.Channels[1])
	}
}

func TestPresetsRiseInNumberAndDescribeTheirBugs(t *testing.T) {
	for i, preset := range All() {
		if i > 0 && preset.Number <= All()[i-1].Number {
			t.Errorf("preset %d follows %d", preset.Number, All()[i-1].Number)
		}
		if (preset.Bug == "") != (preset.Buggy == nil) {
			t.Errorf("preset %d has bug %q and design %v", preset.Number, preset.Bug, preset.Buggy)
		}
	}
}

// A unit skips the silence after a tail, so a tail that is declared too short would be cut off.
func TestPresetsHaveHeadroomAndEndWithinTheirTailAtAnyRate(t *testing.T) {
	for _, sampleRate := range []int{8_000, 44_100, 192_000} {
		options := stimulus.Default()
		options.Noise, options.Chirp, options.Silence = options.Noise/10, options.Chirp/10, 0
		signal, err := stimulus.Generate(options, sampleRate, 2)
		if err != nil {
			t.Fatal(err)
		}
		for _, preset := range slices.Concat(named(), modulated(), probed(), generated()[:16]) {
			running := preset.Design.Start(effect.Engine{SampleRate: float64(sampleRate), Random: rand.New(rand.NewPCG(1, 2))})
			answer, after := signal.Clone(), audio.New(sampleRate, 2, sampleRate/2)
			run(running, answer)
			if peak := answer.Peak(); peak > 0.9 || math.IsNaN(answer.RMS()) {
				t.Errorf("%s at %d Hz peaks at %g", preset.Name, sampleRate, peak)
			}
			run(running, audio.New(sampleRate, 2, running.TailFrames()))
			run(running, after)
			if leftDBFS := dsp.AmplitudeToDB(after.Peak()); leftDBFS > -110 {
				t.Errorf("%s at %d Hz is at %.0f dBFS after its tail", preset.Name, sampleRate, leftDBFS)
			}
		}
	}
}

func TestTheStimulusDoesNotShowTheProbesBugs(t *testing.T) {
	const sampleRate = 48_000
	signal, err := stimulus.Generate(stimulus.Default(), sampleRate, 2)
	if err != nil {
		t.Fatal(err)
	}
	answerOf := func(design effect.Design) audio.Buffer {
		answer := signal.Clone()
		run(design.Start(effect.Engine{SampleRate: sampleRate, Random: rand.New(rand.NewPCG(1, 2))}), answer)
		return answer
	}
	for _, preset := range probed() {
		if preset.Buggy == nil {
			continue
		}
		residue, buggy := answerOf(preset.Design), answerOf(preset.Buggy)
		for c, channel := range residue.Channels {
			for i := range channel {
				channel[i] -= buggy.Channels[c][i]
			}
		}
		if residueDB := dsp.AmplitudeToDB(residue.RMS() / buggy.RMS()); residueDB > -40 {
			t.Errorf("the bug of %s changes the stimulus by %.0f dB", preset.Name, residueDB)
		}
	}
}
