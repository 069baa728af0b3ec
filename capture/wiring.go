package capture

import (
	"context"
	"math"
	"time"

	"github.com/quaalm/quaalm/internal/dsp"
)

// An answer must pass a higher bar to prove a unit's own inputs than to accuse another's. So one
// signal that reaches both, with up to 10 dB between their gains, is never taken for a proof.
const (
	// Over the loudest moment of the silence before the burst.
	ownRiseDB, foreignRiseDB = 12, 6
	// Against the burst.
	faintestOwnDB = -35
	// Against the burst or the unit's own answer, whichever is louder. Less is crosstalk.
	faintestForeignDB = -45
)

// Wiring is what driving each unit alone showed.
type Wiring struct {
	// Units is in the order of Options.Routes.
	Units []UnitWiring
	// RoundTrip is the interface's own latency, measured on the loopback, and 0 without one.
	RoundTrip time.Duration
}

// UnitWiring is one unit's answer.
type UnitWiring struct {
	Unit string
	// Answered says that one of the unit's own inputs answered, and no other unit's did. Without
	// it nothing is proved: the preset may be silent, or drown the burst, or a cable may be out.
	Answered bool
	// Channels is in the order of Route.Receive.
	Channels []ChannelWiring
}

// ChannelWiring is what one of the interface's inputs heard while its unit was driven.
type ChannelWiring struct {
	Input    int
	Answered bool
	Clipped  bool
	// LevelDBFS is the rms of the loudest tenth of a second, GainDB that against the burst's rms,
	// and NoiseFloorDBFS the rms before the burst. Digital silence is -Inf.
	LevelDBFS, GainDB, NoiseFloorDBFS float64
	// Latency is from the interface's output to its input, through the unit, and 0 with no answer.
	Latency time.Duration
	// FromOutput is the send whose signal this input carries most of. It is 0 where the preset
	// leaves the waveform unrecognisable, and Latency is then only when the level rose.
	FromOutput int
}

// Proved reports whether every unit answered. If not, prove the wiring again on another preset.
func (w Wiring) Proved() bool {
	for _, unit := range w.Units {
		if !unit.Answered {
			return false
		}
	}
	return true
}

// ProveWiring drives each unit alone with a burst of noise, and returns a *CrossPatchError if
// another unit's inputs answer. The level means what stimulus.Options.LevelDBFS does.
//
// A clear answer takes 1.2 s for each unit. Anything else (no answer yet, or a sound on other
// inputs that may be an echo or the preset's own) is settled by up to three slower trials.
func (r *Recorder) ProveWiring(ctx context.Context, levelDBFS float64) (Wiring, error) {
	var wiring Wiring
	for _, unit := range r.units {
		evidence, err := r.investigate(ctx, unit, levelDBFS)
		if err != nil {
			return wiring, err
		}
		wiring.Units = append(wiring.Units, evidence.describe(unit))
		wiring.RoundTrip = evidence[0].take.RoundTrip
	}
	return wiring, nil
}

// investigate returns trials of one unit in which no other unit's inputs answered.
func (r *Recorder) investigate(ctx context.Context, unit patch, levelDBFS float64) (trials, error) {
	first, err := r.runTrial(ctx, unit, levelDBFS, quickTrial)
	if err != nil {
		return nil, err
	}
	quick := trials{first}
	suspicion := r.crossPatch(quick, unit)
	if suspicion == nil && len(quick.ownAnswers(unit)) > 0 {
		return quick, nil
	}
	// A very long tail would hide the slower trials' bursts, so a plain copy is not left to them.
	if suspicion != nil && r.SameStream(unit.Unit, suspicion.Heard) && first.copied(unit.Unit, suspicion.Heard) {
		return nil, suspicion
	}
	var slow trials
	for _, timing := range slowTrials {
		next, err := r.runTrial(ctx, unit, levelDBFS, timing)
		if err != nil {
			return nil, err
		}
		slow = append(slow, next)
		if suspicion = r.crossPatch(slow, unit); suspicion == nil {
			return slow, nil
		}
	}
	return nil, suspicion
}

// crossPatch names the first other unit whose inputs answered in every trial, or is nil.
func (r *Recorder) crossPatch(evidence trials, driven patch) *CrossPatchError {
	loudestDBFS := evidence[0].burstDBFS
	for channel := range driven.Receive {
		if own := evidence.response(driven.Unit, channel); evidence.provesOwn(own) {
			loudestDBFS = max(loudestDBFS, own.levelDBFS)
		}
	}
	for _, other := range r.units {
		if other.Unit == driven.Unit {
			continue
		}
		var inputs []int
		for channel, input := range other.Receive {
			if evidence.response(other.Unit, channel).exceeds(foreignRiseDB, loudestDBFS+faintestForeignDB) {
				inputs = append(inputs, input)
			}
		}
		if len(inputs) > 0 {
			return &CrossPatchError{Driven: driven.Unit, Heard: other.Unit, Inputs: inputs, OwnInputs: evidence.ownAnswers(driven)}
		}
	}
	return nil
}

func (t trials) provesOwn(r response) bool {
	return r.exceeds(ownRiseDB, t[0].burstDBFS+faintestOwnDB)
}

// ownAnswers lists the driven unit's inputs that answered.
func (t trials) ownAnswers(unit patch) []int {
	var inputs []int
	for channel, input := range unit.Receive {
		if t.provesOwn(t.response(unit.Unit, channel)) {
			inputs = append(inputs, input)
		}
	}
	return inputs
}

func (t trials) describe(unit patch) UnitWiring {
	described := UnitWiring{Unit: unit.Unit}
	first := t[0]
	for channel, input := range unit.Receive {
		heard := t.response(unit.Unit, channel)
		before, after := first.split(unit.Unit, channel)
		measured := ChannelWiring{
			Input:          input,
			Answered:       t.provesOwn(heard),
			Clipped:        first.clipped(unit.Unit, input),
			LevelDBFS:      heard.levelDBFS,
			GainDB:         heard.levelDBFS - first.burstDBFS,
			NoiseFloorDBFS: dsp.PowerToDB(power(before)),
		}
		if measured.Answered {
			described.Answered = true
			send, latency, recognised := first.locate(after)
			if recognised {
				measured.FromOutput = unit.Send[send]
			} else {
				latency = first.onset(after, math.Max(heard.floorDBFS+ownRiseDB, heard.levelDBFS-20))
			}
			measured.Latency = latency
		}
		described.Channels = append(described.Channels, measured)
	}
	return described
}
