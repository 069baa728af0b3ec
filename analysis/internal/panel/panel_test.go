package panel

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

// busyCase gives most members something to say: a tremolo and a tail, louder and deeper in the test unit.
func busyCase(t *testing.T) (*takeSet, Probe, Sustains) {
	t.Helper()
	const rate, takes = 8000, 6
	signal, err := stimulus.Generate(stimulus.Default(), rate, 2)
	if err != nil {
		t.Fatal(err)
	}
	probe, _ := stimulus.GenerateProbe(stimulus.DefaultProbe(), rate, 2)
	sustain, _ := stimulus.GenerateSustain(stimulus.Default(), 15*time.Second, rate, 2)
	random := rand.New(rand.NewPCG(1, 1))
	play := func(played audio.Buffer, side int) audio.Buffer {
		take, phase := played.Clone(), 2*math.Pi*random.Float64()
		for _, channel := range take.Channels {
			for i := range channel {
				channel[i] *= float32(0.3 * (1 + 0.3*float64(side)) * (1 + (0.3+0.2*float64(side))*math.Sin(phase+2*math.Pi*2*float64(i)/rate)))
				if i >= 300 {
					channel[i] += 0.7 * channel[i-300]
				}
			}
		}
		return take
	}
	l := NewLayout(play(signal.Buffer, 0), 0, nil, DefaultTolerances)
	c := Stimulus{To: signal.Frames(), DelaysMS: make([]float64, 2*takes)}
	p := Probe{Signal: &probe, Input: l.MeasureProbe(&probe, probe.Buffer, 0, 0)}
	for number := range takes {
		c.Reference = append(c.Reference, Take{Profile: l.Measure(play(signal.Buffer, 0), 0), Number: number + 1})
		c.Test = append(c.Test, Take{Profile: l.Measure(play(signal.Buffer, 1), 0), Number: number + 1})
	}
	for range 2 {
		p.Reference, p.Test = append(p.Reference, l.MeasureProbe(&probe, play(probe.Buffer, 0), 0, 0)), append(p.Test, l.MeasureProbe(&probe, play(probe.Buffer, 1), 0, 0))
	}
	return newTakeSet(l, c), p, Sustains{[]*Sustain{l.MeasureSustain(play(sustain, 0), 0)}, l.MeasureSustain(play(sustain, 1), 0), time.Minute}
}

func TestTheOrderOfTheMembersDoesNotMatter(t *testing.T) {
	set, probe, sustains := busyCase(t)
	judge := func(members []func(*takeSet) []question) Report {
		return (&Hearing{set, gather(set, members)}).Judge(probe, sustains)
	}
	reversed := slices.Clone(members)
	slices.Reverse(reversed)
	want, got := judge(members), judge(reversed)
	if len(want.Objections) < 2 || !reflect.DeepEqual(got, want) {
		t.Errorf("in order: %+v\nreversed: %+v", want, got)
	}
}

// The stated false-alarm rate holds only for so many families. A new member may have to raise that.
func TestTheFalseAlarmRateCoversEveryFamily(t *testing.T) {
	set, probe, sustains := busyCase(t)
	// A steady preset has questions about single takes that one which varies has not.
	set.varies = false
	questions := slices.Concat(ungathered(set, members), ungathered(newProbeSet(set, probe), probeMembers),
		ungathered(newSustainSet(set, sustains.Reference, sustains.Test), sustainMembers))
	families := len(questions)
	for _, q := range questions {
		// Beside a sustain, it may be asked in two ways.
		families += either(q.phaseAllowance != nil && q.confounder == nil, 1, 0)
	}
	if families > equivalence.MostFamilies || families < equivalence.MostFamilies/2 {
		t.Errorf("there are %d families, and the rate is divided among %d", families, equivalence.MostFamilies)
	}
}

func ungathered[Set any](set Set, members []func(Set) []question) (questions []question) {
	for _, member := range members {
		questions = append(questions, member(set)...)
	}
	return questions
}
