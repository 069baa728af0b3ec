package sweep

import (
	"context"
	"math"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/task/grade"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

// opinions is what is said of a preset beside its verdict, on which it has no bearing: the grades
// of a stimulus of music or speech, and the lab's learnt words.
type opinions struct {
	vocabulary []words.Word
	// timbres is by unit, with "" for a baseline. It is filled only where there is a vocabulary.
	timbres map[string]*lexicon.Timbre

	// graded says that the stimulus is a user's recording. Each test unit's first take is then
	// graded against the reference's first.
	graded    bool
	reference *audio.Buffer
	grades    map[string]*store.Grades
}

func (s *Session) newOpinions() *opinions {
	// A damaged word is left out here, and named by "quaalm words list".
	vocabulary, _ := lexicon.In(s.store.Dir()).Vocabulary()
	return &opinions{vocabulary: vocabulary, timbres: map[string]*lexicon.Timbre{}, graded: s.Stimulus.File != "", grades: map[string]*store.Grades{}}
}

func (o *opinions) hearReference(unit string, take audio.Buffer) {
	o.hearTimbre(unit, take)
	if o.graded && o.reference == nil {
		o.reference = new(take.Clone())
	}
}

func (o *opinions) hearTest(ctx context.Context, unit string, take audio.Buffer) {
	o.hearTimbre(unit, take)
	if _, heard := o.grades[unit]; heard || o.reference == nil {
		return
	}
	o.grades[unit] = nil
	// A take that cannot be graded has no grades; the verdict speaks for it.
	if grades, err := grade.Buffers(ctx, take, o.reference, grade.Options{}); err == nil && grades.Any() {
		o.grades[unit] = &store.Grades{BlindHASQI: number(grades.BlindHASQI), HASQI: number(grades.HASQI), PREQUEL: number(grades.Prequel)}
	}
}

func (o *opinions) hearTimbre(unit string, take audio.Buffer) {
	if len(o.vocabulary) == 0 {
		return
	}
	if o.timbres[unit] == nil {
		o.timbres[unit] = &lexicon.Timbre{}
	}
	o.timbres[unit].Add(take)
}

func (o *opinions) addTo(result *store.Result, reference string) {
	result.Grades = o.grades[result.Unit]
	if o.timbres[reference] != nil && o.timbres[result.Unit] != nil {
		lexicon.Describe(result.Findings, o.vocabulary, o.timbres[reference], o.timbres[result.Unit])
	}
}

func number(grade *float64) analysis.Number {
	if grade == nil {
		return analysis.Number(math.NaN())
	}
	return analysis.Number(*grade)
}
