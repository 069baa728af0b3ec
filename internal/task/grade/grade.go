// Package grade gives a recording of music or speech its perceived quality: blind HASQI always, and
// HASQI and PREQUEL against a reference. It streams, so memory does not grow with the length.
package grade

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis/blindhasqi"
	"github.com/quaalm/quaalm/analysis/prequel"
	"github.com/quaalm/quaalm/audio"
)

// MaxDuration is the limit for a file.
const MaxDuration = 3 * time.Hour

// Grades is the result. A grade that cannot be given is nil, and Reason says why; whoever sets a
// limit on a grade must not let nil pass.
type Grades struct {
	// BlindHASQI runs from 0 (bad) to 1 (excellent).
	BlindHASQI *float64          `json:"blind_hasqi"`
	Class      *blindhasqi.Class `json:"class"`
	// Comparison is nil without a reference, and its keys are then absent from the JSON.
	*Comparison
	Reason string `json:"reason,omitempty"`
	// Notes says what was done about recordings that do not match.
	Notes    []string `json:"notes"`
	Timeline []Second `json:"timeline"`
}

// Comparison holds the grades that need a reference.
type Comparison struct {
	// HASQI runs from 0 (bad) to 1 (unchanged).
	HASQI *float64 `json:"hasqi"`
	// Prequel is ψ: 0.023 where nothing has changed, and lower the worse it sounds.
	Prequel *float64 `json:"prequel"`
	// PrequelScore runs from 1 to 5, and needs a calibration.
	PrequelScore *float64 `json:"prequel_score,omitempty"`
	// DelaySeconds is how much later the sound comes than in the reference.
	DelaySeconds    *float64 `json:"delay_seconds"`
	ComparedSeconds float64  `json:"compared_seconds"`
}

// Second is the blind grade of one second, and nil where that is silent.
type Second struct {
	StartSeconds int               `json:"start_seconds"`
	BlindHASQI   *float64          `json:"blind_hasqi"`
	Class        *blindhasqi.Class `json:"class"`
}

// Any says whether there is at least one grade.
func (g Grades) Any() bool {
	return g.BlindHASQI != nil || g.Comparison != nil && (g.HASQI != nil || g.Prequel != nil)
}

// Options sets up grading. The zero value is ready for use.
type Options struct {
	// Model stands in for the shipped model of blind HASQI.
	Model *blindhasqi.Model
	// Prequel holds the listening level, and any calibration.
	Prequel prequel.Options
	// AnyMaterial grades test signals too.
	AnyMaterial bool
	// Progress, if set, is called as each stage advances. The total is 0 where it is not known.
	Progress func(stage string, done, total int)
}

// Buffers grades a take, against a reference if that is not nil. The two may differ in sample
// rate, length and delay, and one may be mono. Silence or a test signal is no error: it has no grades.
func Buffers(ctx context.Context, take audio.Buffer, reference *audio.Buffer, options Options) (Grades, error) {
	if reference == nil {
		return run(ctx, inMemory("the take", take), nil, options)
	}
	return run(ctx, inMemory("the take", take), inMemory("the reference", *reference), options)
}

// Files is Buffers for files of up to MaxDuration. An empty referencePath means no reference.
func Files(ctx context.Context, path, referencePath string, options Options) (Grades, error) {
	take, err := inFile(path, referencePath != "")
	if err != nil {
		return Grades{}, err
	}
	var reference *recording
	if referencePath != "" {
		if reference, err = inFile(referencePath, true); err != nil {
			return Grades{}, err
		}
	} else {
		defer take.release()
	}
	return run(ctx, take, reference, options)
}

func run(ctx context.Context, take, reference *recording, options Options) (Grades, error) {
	if err := errors.Join(checkForms(take, reference), checkLevel(options.Prequel.LevelDBSPL)); err != nil {
		return Grades{}, err
	}
	if options.Progress == nil {
		options.Progress = func(string, int, int) {}
	}
	if options.Model == nil {
		options.Model = blindhasqi.Shipped()
	}
	meter, err := options.Model.NewMeter(take.sampleRate, take.channels)
	if err != nil {
		return Grades{}, err
	}
	grades := Grades{Notes: []string{}, Timeline: []Second{}}
	heard, err := take.survey(ctx, options, reference != nil, meter.Add)
	if err != nil {
		return Grades{}, err
	}
	blind, blindErr := meter.Result()
	var original *survey
	if reference != nil {
		grades.Comparison = &Comparison{}
		if original, err = reference.survey(ctx, options, true, func(audio.Buffer) {}); err != nil {
			return Grades{}, err
		}
		if original.testSignal != "" && !original.isSilent() {
			grades.explain(original.refusal())
			return grades, nil
		}
	}
	switch {
	case heard.isSilent() || heard.testSignal != "":
		grades.explain(heard.refusal())
	case errors.Is(blindErr, blindhasqi.ErrSilent) || errors.Is(blindErr, blindhasqi.ErrTooShort):
		grades.explain(fmt.Sprintf("%s has no blind grade, as %v", take.name, blindErr))
	case blindErr != nil:
		return Grades{}, fmt.Errorf("%s: %w", take.name, blindErr)
	default:
		grades.BlindHASQI, grades.Class = classified(blind.Score)
		for i, score := range blind.Seconds {
			second := Second{StartSeconds: i}
			second.BlindHASQI, second.Class = classified(score)
			grades.Timeline = append(grades.Timeline, second)
		}
	}
	switch {
	case reference == nil || heard.isSilent():
	case original.isSilent():
		grades.explain(original.refusal())
	default:
		err = grades.compare(ctx, heard, original, options)
	}
	return grades, err
}

func checkForms(take, reference *recording) error {
	if err := take.checkForm(); err != nil || reference == nil {
		return err
	}
	if err := reference.checkForm(); err != nil {
		return err
	}
	if take.channels != reference.channels && min(take.channels, reference.channels) > 1 {
		return fmt.Errorf("%s has %d channels and %s has %d: match them, or make one mono",
			take.name, take.channels, reference.name, reference.channels)
	}
	return nil
}

func checkLevel(levelDBSPL float64) error {
	if levelDBSPL != 0 && !(levelDBSPL >= 30 && levelDBSPL <= 120) {
		return fmt.Errorf("a listening level of %g dB SPL is outside 30 to 120", levelDBSPL)
	}
	return nil
}

func (g *Grades) explain(reason string) {
	g.Reason = strings.TrimPrefix(g.Reason+"; "+reason, "; ")
}

func (g *Grades) note(format string, args ...any) {
	g.Notes = append(g.Notes, fmt.Sprintf(format, args...))
}

func classified(score float64) (*float64, *blindhasqi.Class) {
	shown := rounded(score)
	if shown == nil {
		return nil, nil
	}
	return shown, new(blindhasqi.ClassOf(*shown))
}

// rounded keeps five decimals, and gives nil for a number that is not finite.
func rounded(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return new(math.Round(value*1e5)/1e5 + 0)
}
