package analysis

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/analysis/quaalm"
	"github.com/quaalm/quaalm/audio"
)

// causes lists the defects that can lie behind a leading finding, the most telling first. A detector
// is asked only about what the panel heard, so it can neither fail a unit nor mislead about one.
var causes = map[string][]defects.Kind{
	"noise":      {defects.Hum, defects.Rumble, defects.Hiss},
	"transient":  {defects.Dropout, defects.Click},
	"dc-offset":  {defects.DCOffset},
	"distortion": {defects.Clipping, defects.Aliasing},
	"spectrum":   {defects.Gap, defects.BandLimit},
	"stereo":     {defects.Crosstalk},
	"pitch":      {defects.Speed, defects.Gap},
	"echo":       {defects.Speed},
	"modulation": {defects.Wow},
}

// nameDefect names the leading finding by a defect that the first test take has and the first
// reference take lacks. What both have is the preset's own sound.
func (h hearing) nameDefect(leading *Finding) {
	kinds := slices.Clone(causes[leading.Check])
	if reference, _ := h.vectors(func(t *take) quaalm.Vector { return t.mfcc }); vary(reference) {
		// One take of a preset that varies has wow, gaps and a wrong speed against any other.
		kinds = slices.DeleteFunc(kinds, func(kind defects.Kind) bool { return slices.Contains(defects.ReferenceKinds(), kind) })
	}
	transient := leading.Check == "transient"
	if transient {
		kinds = slices.DeleteFunc(kinds, func(kind defects.Kind) bool {
			return (kind == defects.Dropout) != (*leading.Value < *leading.Reference)
		})
	}
	// Transients come at another moment in each take. Any other finding of a later take is not in the first.
	if leading.Take > 1 && !transient {
		return
	}
	found := newDefects(h.anchor.buffer, h.firstTest, kinds)
	for _, kind := range kinds {
		i := slices.IndexFunc(found, func(d defects.Defect) bool { return d.Kind == kind })
		if i < 0 {
			continue
		}
		// The panel's words for these two already name them, and in the right take.
		if leading.Defect = string(kind); !transient && kind != defects.DCOffset {
			leading.Message = found[i].Message + "; " + leading.Message
		}
		return
	}
}

// newDefects returns those of some kinds that the test has and the reference lacks.
func newDefects(reference, test audio.Buffer, kinds []defects.Kind) (found []defects.Defect) {
	var alone, against defects.Options
	for _, kind := range kinds {
		if slices.Contains(defects.ReferenceKinds(), kind) {
			against.Kinds = append(against.Kinds, kind)
		} else {
			alone.Kinds = append(alone.Kinds, kind)
		}
	}
	if len(alone.Kinds) > 0 {
		found = defects.Inspect(test, alone)
	}
	if len(found) > 0 {
		for _, own := range defects.Inspect(reference, alone) {
			found = slices.DeleteFunc(found, func(d defects.Defect) bool { return d.Kind == own.Kind })
		}
	}
	if len(against.Kinds) > 0 {
		found = append(found, defects.Against(reference, test, against).Defects...)
	}
	return slices.DeleteFunc(found, mayBeGroupDelay)
}

// mayBeGroupDelay says whether a gap is so short that a filter could have made it. A filter delays
// the chirp's low end more than the noise, and that looks like a step in the delay.
func mayBeGroupDelay(d defects.Defect) bool {
	const longestMS = 10
	return d.Kind == defects.Gap && math.Abs(d.Size) < longestMS
}
