package analysis

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

// inNote applies an effect to the probe's E4 alone.
func inNote(probe *stimulus.Probe, change synth.Effect) synth.Effect {
	return func(take audio.Buffer, at synth.Moment) {
		index := slices.IndexFunc(probe.Notes, func(note stimulus.Note) bool { return note.Hz > 320 && note.Hz < 340 })
		if take.Frames() == probe.Frames() {
			change(take.Slice(probe.Notes[index].From, probe.Notes[index].To), at)
		}
	}
}

// slowedBy lowers the pitch of a short piece by playing it more slowly.
func slowedBy(ratio float64) synth.Effect {
	return synth.EachSample(func(in []float32, _, i int, _ audio.Buffer, _ synth.Moment) float64 {
		return synth.Interpolate(in, float64(i)/ratio)
	})
}

func TestTheProbeNamesWhatTheStimulusCannotHear(t *testing.T) {
	probe, wire := newBench(1, 1).options.Probe, synth.Gain(0)
	for name, c := range map[string]struct {
		reference, changed synth.Effect
		finding            string
	}{
		"threshold":        {synth.Compressor(-20, 4, 5, 100), synth.Compressor(-15, 4, 5, 100), `^dynamics: (compresses above -(9|1\d) dBFS, reference -(1\d|2[01]) dBFS)`},
		"release":          {synth.Compressor(-18, 4, 5, 250), synth.Compressor(-18, 4, 5, 20), `^dynamics: release about [123]\d ms, reference [12]\d\d ms`},
		"attack":           {synth.Compressor(-18, 4, 5, 100), synth.Compressor(-18, 4, 80, 100), `^dynamics: attack about`},
		"gate":             {synth.Gate(-45), synth.Gate(-60), `^dynamics: gates below -5\d dBFS, reference -(3[89]|4\d) dBFS`},
		"no gate":          {synth.Gate(-45), wire, `^dynamics: the reference gates below`},
		"clipping":         {synth.Tremolo(3, 0.5), synth.Chain(synth.Tremolo(3, 0.5), synth.Clipper(0.316)), `^distortion: clips at -10 dBFS`},
		"wrapping":         {wire, synth.Wraparound(0.5), `^distortion: wraps around above -6 dBFS`},
		"wrap for a clip":  {synth.Clipper(0.5), synth.Wraparound(0.5), `^distortion: wraps around above -6 dBFS`},
		"one note is flat": {wire, inNote(probe, slowedBy(1.0595)), `^pitch: E4 comes out as E♭4`},
		"muted tail":       {synth.Reverb(1.5), synth.Chain(synth.Reverb(1.5), synth.MuteBelow(-55)), `^decay: tail is cut at -5\d dBFS`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := newBench(1, 1)
			b.takes = 4
			expect(t, b.compare(t, c.reference, c.changed), Different, c.finding)
			b.options.LongestSustain = sustainBench(1, 1).options.LongestSustain
			same := b.compare(t, c.reference, synth.Chain(c.reference, synth.Gain(-0.1), synth.Latency(2, 0)))
			if expect(t, same, Equivalent, `^$`); same.ProbeTakes != 2 {
				t.Errorf("twins took %d takes of the probe", same.ProbeTakes)
			}
		})
	}
}

func TestWithoutTheProbeDynamicsAreUnmeasured(t *testing.T) {
	b := newBench(2, 1)
	if with := b.compare(t, synth.Gain(0), synth.Gain(0)); slices.Contains(with.Unmeasured, "dynamics") || !strings.Contains(with.BoundsText(), "dB of dynamics") {
		t.Errorf("with the probe: %s", with.BoundsText())
	}
	b.options.Probe = nil
	without := b.compare(t, synth.Gain(0), synth.Clipper(0.5))
	if expect(t, without, Equivalent, `^$`); !slices.Contains(without.Unmeasured, "dynamics") {
		t.Errorf("without the probe: %s", without.BoundsText())
	}
}

func TestTheInterfacesClippingNeitherFailsAUnitNorHidesADifference(t *testing.T) {
	b := newBench(3, 1)
	b.options.Tolerances.LevelDB = 10
	// Both inputs are so hot that a limiter in one unit would not show.
	hot := synth.Chain(synth.Gain(9), synth.Clipper(1))
	expect(t, b.compare(t, hot, hot), Inconclusive, `^clipping: .*lower probe\.peak_dbfs`)
	// The gain is allowed, and only the louder unit's input clips.
	expect(t, b.compare(t, synth.Gain(0), synth.Chain(synth.Gain(7), synth.Clipper(1))), Inconclusive, `^clipping: `)
	expect(t, b.compare(t, synth.Chain(synth.Gain(3), synth.Clipper(1)), synth.Chain(synth.Gain(3), synth.Wraparound(0.99))), Different, `^distortion: wraps`)
}

func TestALongEchoIsNamedAndNotTakenForNoise(t *testing.T) {
	rack := newRack(4, 8000, 1, 3*time.Second)
	options := DefaultOptions()
	options.Stimulus = &rack.signal
	expect(t, judged(t, rack.record(3, synth.Echo(4000)), rack.record(3, synth.Echo(3300)), options), Different, `^echo: echo at 3[23]\d\d ms, reference (39|40)\d\d ms`)
}

func TestATakeOfAnotherSignalIsRefusedWhereItCannotBeJudged(t *testing.T) {
	b := sustainBench(5, 1)
	comparison, _ := NewComparison(b.options)
	source := func(kind stimulus.Kind, frames int) []Source {
		return []Source{{Signal: kind, Read: reading(b.signal.Slice(0, frames))}}
	}
	if err := comparison.AddAll(source(stimulus.KindSustain, 64_000), nil); err == nil || !strings.Contains(err.Error(), "add those first") {
		t.Errorf("a sustain before the stimulus: %v", err)
	}
	for kind, want := range map[stimulus.Kind]string{stimulus.KindProbe: "no probe", stimulus.KindSustain: "too short", "music": "not a signal"} {
		err := comparison.AddAll(sourcesOf(b.record(3)), slices.Concat(sourcesOf(b.record(3)), source(kind, 8000)))
		if _, judged := comparison.Result(); err == nil || !strings.Contains(err.Error(), want) || judged == nil {
			t.Errorf("%s: got %v, and then %v", kind, err, judged)
		}
	}
}
