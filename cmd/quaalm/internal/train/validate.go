package train

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/distortion/degrade"
	"github.com/quaalm/quaalm/internal/model/distortion/forest"
)

// paperError is the bound within which the paper's estimates of 95% of its clips fell.
const paperError = 0.19

// Accuracy holds the blind estimates for held-out sources against HASQI, in the paper's six conditions.
type Accuracy struct {
	// Folder is empty for all folders together.
	Folder  string `json:"folder"`
	Windows int    `json:"windows"`
	// MCC is Matthews's correlation of the windows' five classes.
	MCC float64 `json:"mcc"`
	// Confusion counts windows by HASQI's class and then by the estimate's, from bad to excellent.
	Confusion confusion `json:"confusion"`
	Clipping  Clipping  `json:"clipping"`
	Clips     int       `json:"clips"`
	// The rest are of the clips, and nil without any.
	PercentWithin *float64 `json:"percent_within_0_19"`
	Error95       *float64 `json:"error_95"`
	Correlation   *float64 `json:"correlation"`
}

type estimate struct {
	sample
	quality float64
}

type estimates struct {
	windows, clips []estimate
	ladders        [][]estimate
}

// crossValidate estimates each sample with a forest that has heard nothing of its source.
func crossValidate(
	ctx context.Context, data dataset, folds int, l learner, progress func(string, int, int),
) (estimates, error) {
	foldOf := assignFolds(data.sources, folds)
	var all estimates
	for fold := range folds {
		progress("cross-validating", fold, folds)
		training := slices.DeleteFunc(slices.Clone(data.windows), func(s sample) bool { return foldOf[s.source] == fold })
		if len(training) == 0 {
			return estimates{},
				errors.New("too few sources have sound in them to cross-validate: add some, raise --excerpts, " +
					"or give --folds 0")
		}
		model, err := l.learn(ctx, training)
		if err != nil {
			return estimates{}, err
		}
		heldOut := func(samples []sample) (made []estimate) {
			for _, s := range samples {
				if foldOf[s.source] == fold && (s.Condition == onLadder || degrade.Conditions[s.Condition].InPaper) {
					made = append(made, estimate{s, s.estimate(model)})
				}
			}
			return made
		}
		all.windows, all.clips = append(all.windows, heldOut(data.windows)...), append(all.clips, heldOut(data.clips)...)
		for _, ladder := range data.ladders {
			if made := heldOut(ladder); made != nil {
				all.ladders = append(all.ladders, made)
			}
		}
	}
	return all, nil
}

// assignFolds deals out each folder's sources in a shuffled order. One that was named twice stays together.
func assignFolds(sources []*source, folds int) map[*source]int {
	order := slices.SortedStableFunc(slices.Values(sources), func(a, b *source) int {
		return cmp.Or(a.folder-b.folder, bytes.Compare(a.identity[1:], b.identity[1:]))
	})
	foldOf, dealt := map[*source]int{}, map[string]int{}
	for _, s := range order {
		key := s.parts[0].path
		if _, ok := dealt[key]; !ok {
			dealt[key] = len(dealt) % folds
		}
		foldOf[s] = dealt[key]
	}
	return foldOf
}

// estimate weights the windows by their rms (equation 7).
func (e example) estimate(model *forest.Forest) float64 {
	var quality dsp.WeightedMean
	for _, window := range e.Windows {
		quality.Add(model.Quality(window.Features), window.RMS)
	}
	return quality.Mean()
}

func (e estimates) accuracies(folders []string) []Accuracy {
	rows := []Accuracy{e.accuracy()}
	for i, folder := range folders {
		elsewhere := func(e estimate) bool { return e.source.folder != i }
		row := estimates{
			slices.DeleteFunc(slices.Clone(e.windows), elsewhere), slices.DeleteFunc(slices.Clone(e.clips), elsewhere),
			slices.DeleteFunc(slices.Clone(e.ladders), func(ladder []estimate) bool { return elsewhere(ladder[0]) }),
		}.accuracy()
		row.Folder = folder
		rows = append(rows, row)
	}
	return rows
}

func (e estimates) accuracy() Accuracy {
	a := Accuracy{Windows: len(e.windows), Clips: len(e.clips), Clipping: summarise(e.ladders)}
	for _, window := range e.windows {
		a.Confusion[forest.ClassOf(window.HASQI)][forest.ClassOf(window.quality)]++
	}
	a.MCC = a.Confusion.mcc()
	if len(e.clips) == 0 {
		return a
	}
	var taught, estimated, misses []float64
	within := 0
	for _, clip := range e.clips {
		miss := math.Abs(clip.quality - clip.HASQI)
		taught, estimated, misses = append(taught, clip.HASQI), append(estimated, clip.quality), append(misses, miss)
		if miss <= paperError {
			within++
		}
	}
	slices.Sort(misses)
	a.PercentWithin = new(100 * float64(within) / float64(len(misses)))
	a.Error95 = new(stat.Quantile(0.95, stat.Empirical, misses, nil))
	if correlation := stat.Correlation(taught, estimated, nil); !math.IsNaN(correlation) {
		a.Correlation = &correlation
	}
	return a
}

type confusion [forest.Classes][forest.Classes]int

// mcc is Gorodkin's form for many classes, from -1 to 1, and 0 where either side has only one class.
func (c confusion) mcc() float64 {
	var total, right float64
	var taught, estimated [forest.Classes]float64
	for i, row := range c {
		right += float64(row[i])
		for j, count := range row {
			total, taught[i], estimated[j] = total+float64(count), taught[i]+float64(count), estimated[j]+float64(count)
		}
	}
	covariance, taughtSpread, estimatedSpread := right*total, total*total, total*total
	for i := range taught {
		covariance -= taught[i] * estimated[i]
		taughtSpread -= taught[i] * taught[i]
		estimatedSpread -= estimated[i] * estimated[i]
	}
	if taughtSpread*estimatedSpread == 0 {
		return 0
	}
	return covariance / math.Sqrt(taughtSpread*estimatedSpread)
}
