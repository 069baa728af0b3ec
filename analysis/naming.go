package analysis

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/analysis/quaalm"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

// causes lists the lasting defects that can lie behind a finding, the most telling first. A detector
// is asked only about what the panel heard, so it can neither fail a unit nor mislead about one.
var causes = map[string][]defects.Kind{
	CheckNoise:      {defects.Hum, defects.Rumble, defects.Hiss},
	CheckDCOffset:   {defects.DCOffset},
	CheckLevel:      {defects.Silence},
	CheckDistortion: {defects.Clipping, defects.Aliasing, defects.OverCompression},
	CheckSpectrum:   {defects.Gap, defects.BandLimit},
	CheckStereo:     {defects.FalseStereo, defects.Polarity, defects.Crosstalk},
	CheckPitch:      {defects.Speed, defects.Gap},
	CheckEcho:       {defects.Speed},
	CheckModulation: {defects.Wow},
}

// The panel's words for these already name them.
var plainKinds = []defects.Kind{defects.DCOffset, defects.Silence, defects.FalseStereo, defects.Polarity}

// nameDefects finds the first finding that a defect lies behind, names it, and puts it in the lead.
// The panel has named the brief ones, which it finds better than a detector that has no reference.
func (h hearing) nameDefects(findings []Finding) {
	for i, finding := range findings {
		if finding.Signal != stimulus.KindStimulus {
			continue
		}
		if finding.Check != CheckTransient && finding.Take <= 1 { // what only a later take shows is not in the first
			h.nameLasting(&finding, i == 0)
		}
		// A reading of the pitch or of a rate is a better lead than the name of one of its symptoms, and transients are ranked already.
		if finding.Defect != "" && i > 0 && (finding.Check == CheckTransient ||
			slices.Contains([]string{CheckPitch, CheckDynamics, CheckModulation}, findings[0].Check)) {
			return
		}
		if finding.Defect != "" {
			copy(findings[1:], findings[:i])
			findings[0] = finding
			return
		}
	}
}

// nameLasting names a finding by a defect that the first test take has and the first reference take
// lacks. What both have is the preset's own sound.
func (h hearing) nameLasting(finding *Finding, leading bool) {
	kinds := slices.Clone(causes[finding.Check])
	// One take of a preset that varies has wow, gaps and a wrong speed against any other, and so may a symptom.
	if reference, _ := h.vectors(func(t *take) quaalm.Vector { return t.mfcc }); !leading || vary(reference) {
		kinds = slices.DeleteFunc(kinds, func(kind defects.Kind) bool { return slices.Contains(defects.ReferenceKinds(), kind) })
	}
	found := newDefects(h.anchor.buffer, h.firstTest, kinds)
	for _, kind := range kinds {
		if i := slices.IndexFunc(found, func(d defects.Defect) bool { return d.Kind == kind }); i >= 0 {
			if finding.Defect = string(kind); !slices.Contains(plainKinds, kind) {
				finding.Message = found[i].Message + "; " + finding.Message
			}
			return
		}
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
		found = lastingDefects(test, alone)
	}
	if len(found) > 0 {
		for _, own := range lastingDefects(reference, alone) {
			found = slices.DeleteFunc(found, func(d defects.Defect) bool { return d.Kind == own.Kind })
		}
	}
	if len(against.Kinds) > 0 {
		found = append(found, defects.Against(reference, test, against).Defects...)
	}
	return slices.DeleteFunc(found, mayBeGroupDelay)
}

// lastingDefects leaves out any silence but a dead channel, since the stimulus has rests.
func lastingDefects(take audio.Buffer, options defects.Options) []defects.Defect {
	return slices.DeleteFunc(defects.Inspect(take, options), func(d defects.Defect) bool {
		return d.Kind == defects.Silence && d.Size < 0.99*take.Duration().Seconds()
	})
}

// mayBeGroupDelay says whether a gap is so short that a filter could have made it. A filter delays
// the chirp's low end more than the noise, and that looks like a step in the delay.
func mayBeGroupDelay(d defects.Defect) bool {
	const longestMS = 10
	return d.Kind == defects.Gap && math.Abs(d.Size) < longestMS
}
