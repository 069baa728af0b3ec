package sweep

import (
	"context"
	"math"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/grade"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

// annotator adds to a preset's results what has no bearing on their verdicts: the grades of a stimulus
// of music or speech, and the lab's learnt words.
type annotator struct {
	*Plan
	vocabulary []words.Word
	// timbres is by unit, with "" for a baseline. It is filled only where there is a vocabulary.
	timbres map[string]*lexicon.Timbre

	// Where the stimulus is a user's recording, each test unit's first take is graded against firstReference.
	firstReference *audio.Buffer
	grades         map[string]*records.Grades
}

// newAnnotator returns the watcher of one attempt at a preset.
func (s *Session) newAnnotator(ctx context.Context) Watcher {
	// A damaged word is left out here, and named by "quaalm words list".
	vocabulary, _ := lexicon.In(s.store.Dir()).Vocabulary()
	if len(vocabulary) == 0 && s.Stimulus.File == "" {
		return Watcher{}
	}
	a := &annotator{Plan: s.Plan, vocabulary: vocabulary, timbres: map[string]*lexicon.Timbre{}, grades: map[string]*records.Grades{}}
	return Watcher{Judged: a.annotate, Recorded: func(preset int, unit string, take int, sound audio.Buffer) error {
		if a.Baseline != nil && take == 1 && unit == a.Sweep.Test[0] {
			// The comparison reads the same takes, and reports any that is damaged.
			_ = a.Baseline.Takes(preset, func(_ int, golden audio.Buffer) error {
				a.hear("", golden)
				return nil
			})
		}
		a.hear(unit, sound)
		if take == 1 && unit != a.Sweep.Reference {
			a.grade(ctx, unit, sound)
		}
		return nil
	}}
}

func (a *annotator) hear(unit string, take audio.Buffer) {
	if unit == a.Sweep.Reference && a.Stimulus.File != "" && a.firstReference == nil {
		a.firstReference = new(take.Clone())
	}
	if len(a.vocabulary) == 0 {
		return
	}
	if a.timbres[unit] == nil {
		a.timbres[unit] = &lexicon.Timbre{}
	}
	a.timbres[unit].Add(take)
}

func (a *annotator) grade(ctx context.Context, unit string, take audio.Buffer) {
	if a.firstReference == nil {
		return
	}
	// A take that cannot be graded has no grades; the verdict speaks for it.
	if grades, err := grade.Buffers(ctx, take, a.firstReference, grade.Options{}); err == nil && grades.Any() {
		a.grades[unit] = &records.Grades{BlindHASQI: number(grades.BlindHASQI), HASQI: number(grades.HASQI),
			PREQUEL: number(grades.Prequel)}
	}
}

func (a *annotator) annotate(result *records.Result) {
	result.Grades = a.grades[result.Unit]
	if reference, test := a.timbres[a.Sweep.Reference], a.timbres[result.Unit]; reference != nil && test != nil {
		lexicon.Describe(result.Findings, a.vocabulary, reference, test)
	}
}

func number(grade *float64) analysis.Number {
	if grade == nil {
		return analysis.Number(math.NaN())
	}
	return analysis.Number(*grade)
}
