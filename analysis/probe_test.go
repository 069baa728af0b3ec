package analysis

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

// inNote applies a stage to the probe's E4 alone.
func inNote(probe *stimulus.Probe, change stage) stage {
	return func(take audio.Buffer, at moment) {
		index := slices.IndexFunc(probe.Notes, func(note stimulus.Note) bool { return note.Hz > 320 && note.Hz < 340 })
		if take.Frames() == probe.Frames() {
			change(take.Slice(probe.Notes[index].From, probe.Notes[index].To), at)
		}
	}
}

// slowedBy lowers the pitch of a short piece by playing it more slowly.
func slowedBy(ratio float64) stage {
	return eachSample(func(in []float32, _, i int, _ audio.Buffer, _ moment) float64 { return between(in, float64(i)/ratio) })
}

func TestTheProbeNamesWhatTheStimulusCannotHear(t *testing.T) {
	probe, wire := newBench(1, 1).options.Probe, gain(0)
	for name, c := range map[string]struct {
		reference, changed stage
		finding            string
	}{
		"threshold":        {compressor(-20, 4, 5, 100), compressor(-15, 4, 5, 100), `^dynamics: (compresses above -(9|1\d) dBFS, reference -(1\d|2[01]) dBFS)`},
		"release":          {compressor(-18, 4, 5, 250), compressor(-18, 4, 5, 20), `^dynamics: release about [123]\d ms, reference [12]\d\d ms`},
		"attack":           {compressor(-18, 4, 5, 100), compressor(-18, 4, 80, 100), `^dynamics: attack about`},
		"gate":             {gate(-45), gate(-60), `^dynamics: gates below -5\d dBFS, reference -(3[89]|4\d) dBFS`},
		"no gate":          {gate(-45), wire, `^dynamics: the reference gates below`},
		"clipping":         {tremolo(3, 0.5), chain(tremolo(3, 0.5), clipped(0.316)), `^distortion: clips at -10 dBFS`},
		"wrapping":         {wire, wrapped(0.5), `^distortion: wraps around above -6 dBFS`},
		"wrap for a clip":  {clipped(0.5), wrapped(0.5), `^distortion: wraps around above -6 dBFS`},
		"one note is flat": {wire, inNote(probe, slowedBy(1.0595)), `^pitch: E4 comes out as E♭4`},
		"muted tail":       {reverb(1.5), chain(reverb(1.5), muted(-55)), `^decay: tail is cut at -5\d dBFS`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := newBench(1, 1)
			b.takes = 4
			expect(t, b.compare(t, c.reference, c.changed), Different, c.finding)
			b.options.LongestSustain = sustainBench(1, 1).options.LongestSustain
			same := b.compare(t, c.reference, chain(c.reference, gain(-0.1), late(2, 0)))
			if expect(t, same, Equivalent, `^$`); same.ProbeTakes != 2 {
				t.Errorf("twins took %d takes of the probe", same.ProbeTakes)
			}
		})
	}
}

func TestWithoutTheProbeDynamicsAreUnmeasured(t *testing.T) {
	b := newBench(2, 1)
	if with := b.compare(t, gain(0), gain(0)); slices.Contains(with.Unmeasured, "dynamics") || !strings.Contains(with.BoundsText(), "dB of dynamics") {
		t.Errorf("with the probe: %s", with.BoundsText())
	}
	b.options.Probe = nil
	without := b.compare(t, gain(0), clipped(0.5))
	if expect(t, without, Equivalent, `^$`); !slices.Contains(without.Unmeasured, "dynamics") {
		t.Errorf("without the probe: %s", without.BoundsText())
	}
}

func TestTheInterfacesClippingNeitherFailsAUnitNorHidesADifference(t *testing.T) {
	b := newBench(3, 1)
	b.options.Tolerances.LevelDB = 10
	// Both inputs are so hot that a limiter in one unit would not show.
	hot := chain(gain(9), clipped(1))
	expect(t, b.compare(t, hot, hot), Inconclusive, `^clipping: .*lower probe\.peak_dbfs`)
	// The gain is allowed, and only the louder unit's input clips.
	expect(t, b.compare(t, gain(0), chain(gain(7), clipped(1))), Inconclusive, `^clipping: `)
	expect(t, b.compare(t, chain(gain(3), clipped(1)), chain(gain(3), wrapped(0.99))), Different, `^distortion: wraps`)
}

func TestALongEchoIsNamedAndNotTakenForNoise(t *testing.T) {
	rack := newRack(4, 8000, 1, 3*time.Second)
	options := DefaultOptions()
	options.Stimulus = &rack.signal
	expect(t, judged(t, rack.record(3, echo(4000)), rack.record(3, echo(3300)), options), Different, `^echo: echo at 3[23]\d\d ms, reference (39|40)\d\d ms`)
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
