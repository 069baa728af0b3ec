package capture

import (
	"context"
	"math"
	"time"

	"github.com/quaalm/quaalm/internal/dsp"
)

// The thresholds for an answer on the driven unit's own inputs are higher than those for an answer on
// another unit's (a foreign one). So a signal that reaches both, with up to 10 dB between their gains,
// is always reported as a cross-patch.
const (
	// An answer must rise this far over the loudest moment of the silence before the burst.
	ownRiseDB, foreignRiseDB = 12, 6
	// An own answer must reach this level, relative to the burst.
	faintestOwnDB = -35
	// A foreign answer must reach this level, relative to the burst or to the own answer, whichever is
	// louder. Anything weaker is taken for crosstalk.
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
		bursts, err := r.driveAlone(ctx, unit, levelDBFS)
		if err != nil {
			return wiring, err
		}
		wiring.Units = append(wiring.Units, bursts.describe(unit))
		wiring.RoundTrip = bursts[0].take.RoundTrip
	}
	return wiring, nil
}

// driveAlone returns trials of one unit in which no other unit's inputs answered.
func (r *Recorder) driveAlone(ctx context.Context, unit patch, levelDBFS float64) (trials, error) {
	first, err := r.runTrial(ctx, unit, levelDBFS, quickTrial)
	if err != nil {
		return nil, err
	}
	quick := trials{first}
	crossPatch := r.findCrossPatch(quick, unit)
	if crossPatch == nil && len(quick.ownAnswers(unit)) > 0 {
		return quick, nil
	}
	// One waveform on both units' inputs settles the matter now. The slower trials could miss it,
	// because a very long tail would hide their bursts.
	if crossPatch != nil && r.SameStream(unit.Unit, crossPatch.Heard) && first.copied(unit.Unit, crossPatch.Heard) {
		return nil, crossPatch
	}
	var slow trials
	for _, timing := range slowTrials {
		next, err := r.runTrial(ctx, unit, levelDBFS, timing)
		if err != nil {
			return nil, err
		}
		slow = append(slow, next)
		if crossPatch = r.findCrossPatch(slow, unit); crossPatch == nil {
			return slow, nil
		}
	}
	return nil, crossPatch
}

// findCrossPatch names the first other unit whose inputs answered in every trial, or is nil.
func (r *Recorder) findCrossPatch(bursts trials, driven patch) *CrossPatchError {
	loudestDBFS := bursts[0].burstDBFS
	for channel := range driven.Receive {
		if own := bursts.response(driven.Unit, channel); bursts.isOwnAnswer(own) {
			loudestDBFS = max(loudestDBFS, own.levelDBFS)
		}
	}
	for _, other := range r.units {
		if other.Unit == driven.Unit {
			continue
		}
		var inputs []int
		for channel, input := range other.Receive {
			if bursts.response(other.Unit, channel).exceeds(foreignRiseDB, loudestDBFS+faintestForeignDB) {
				inputs = append(inputs, input)
			}
		}
		if len(inputs) > 0 {
			return &CrossPatchError{Driven: driven.Unit, Heard: other.Unit, Inputs: inputs, OwnInputs: bursts.ownAnswers(driven)}
		}
	}
	return nil
}

func (t trials) isOwnAnswer(r response) bool {
	return r.exceeds(ownRiseDB, t[0].burstDBFS+faintestOwnDB)
}

// ownAnswers lists the driven unit's inputs that answered.
func (t trials) ownAnswers(unit patch) []int {
	var inputs []int
	for channel, input := range unit.Receive {
		if t.isOwnAnswer(t.response(unit.Unit, channel)) {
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
			Answered:       t.isOwnAnswer(heard),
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
