// Package train rebuilds blind HASQI's model from folders of undistorted sound, and measures it on
// sources that were held out.
package train

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/quaalm/quaalm/internal/model/distortion/feature"
	"github.com/quaalm/quaalm/internal/model/distortion/forest"
	"github.com/quaalm/quaalm/internal/safefile"
)

const (
	trees        = 96
	mostExcerpts = 50_000 // their features take 2 GB
	// A clean window counts so many times, as real recordings are clean far more often than one in eight.
	cleanWeight = 4
	// DefaultExcerpts is the most that Run takes unasked.
	DefaultExcerpts = 1500
)

// Options sets up Run.
type Options struct {
	// Folders get equal shares of the excerpts.
	Folders []string
	// Out is the model's file, and Cache a folder for labels and features.
	Out, Cache string
	// Excerpts are learnt from, and Clips are graded whole in the evaluation. Each is 10 s long.
	// 0 excerpts means one for every 5 s of sound, up to DefaultExcerpts; -1 clips means a tenth as many.
	Excerpts, Clips int
	// Folds is the number of parts that cross-validation splits the sources into, or 0 for none.
	Folds int
	// PaperFeatures leaves out all but the paper's seven features.
	PaperFeatures bool
	// SelectFeatures keeps only those that forward selection finds useful.
	SelectFeatures bool
	// Progress is called as each stage advances, never by two goroutines at once.
	Progress func(stage string, done, total int)
}

// Report says what a model was made from, and how it did.
type Report struct {
	Model    string   `json:"model"`
	Bytes    int      `json:"bytes"`
	Sources  int      `json:"sources"`
	Windows  int      `json:"windows"`
	Features []string `json:"features"`
	Folds    int      `json:"folds"`
	// HeldOut has a row for all folders together, and then one for each. It is empty without folds.
	HeldOut []Accuracy `json:"held_out"`
}

// Run makes the examples, cross-validates, grows a forest on all of them and writes it.
func Run(ctx context.Context, options Options) (Report, error) {
	if err := options.check(); err != nil {
		return Report{}, err
	}
	data, err := gather(ctx, options)
	if err != nil {
		return Report{}, err
	}
	groups := featureGroups(options.PaperFeatures)
	if options.SelectFeatures {
		if groups, err = selectFeatures(ctx, data, groups, options.Progress); err != nil {
			return Report{}, err
		}
	}
	report := Report{
		Model: options.Out, Sources: len(data.sources), Windows: len(data.windows),
		Folds: options.Folds, HeldOut: []Accuracy{},
	}
	for _, g := range groups {
		report.Features = append(report.Features, g.name)
	}
	if options.Folds > 0 {
		estimates, err := crossValidate(ctx, data, options.Folds, learner{groups, trees}, options.Progress)
		if err != nil {
			return Report{}, err
		}
		report.HeldOut = estimates.accuracies(options.Folders)
	}
	options.Progress("growing the forest", 0, 1)
	model, err := learner{groups, trees}.learn(ctx, data.windows)
	if err != nil {
		return Report{}, err
	}
	var file bytes.Buffer
	if err := model.Write(&file, feature.Version); err != nil {
		return Report{}, err
	}
	report.Bytes = file.Len()
	return report, safefile.Write(options.Out, file.Bytes(), 0o644)
}

// check finds, before the long work starts, the mistakes that would make it fail at the end.
func (o Options) check() error {
	switch {
	case len(o.Folders) == 0:
		return errors.New("name at least one folder of undistorted music, speech or ambience")
	case o.Excerpts != 0 && o.Excerpts < len(o.Folders) || o.Excerpts > mostExcerpts:
		return fmt.Errorf("--excerpts %d is outside the limit of %d to %d", o.Excerpts, len(o.Folders), mostExcerpts)
	case o.Clips < -1 || o.Clips > mostExcerpts/10:
		return fmt.Errorf("--clips %d is outside the limit of 0 to %d", o.Clips, mostExcerpts/10)
	case o.Folds < 0 || o.Folds == 1:
		return fmt.Errorf("--folds %d makes no sense: give 2 or more, or 0 for no cross-validation", o.Folds)
	}
	if stat, err := os.Stat(o.Out); o.Out == "" || err == nil && stat.IsDir() {
		return fmt.Errorf("--out %q is not the name of a file", o.Out)
	}
	if err := safefile.CheckWritable(o.Out); err != nil {
		return fmt.Errorf("%s cannot be written: %w", o.Out, err)
	}
	return os.MkdirAll(o.Cache, 0o755)
}

// group is a feature.Group's places in a vector.
type group struct {
	name   string
	places []int
}

func featureGroups(paperOnly bool) (groups []group) {
	next := 0
	for _, g := range feature.Groups {
		places := make([]int, g.Size)
		for i := range places {
			places[i], next = next, next+1
		}
		if g.InPaper || !paperOnly {
			groups = append(groups, group{g.Name, places})
		}
	}
	return groups
}

// learner says what forest to grow.
type learner struct {
	groups []group
	trees  int
}

func (l learner) learn(ctx context.Context, windows []sample) (*forest.Forest, error) {
	// Leaves grow with the set, which keeps the model under 5 MB.
	options := forest.Options{Trees: l.trees, MinLeaf: 3 + len(windows)/20_000, Seed: 1}
	var singles []int
	for _, g := range l.groups {
		if len(g.places) == 1 {
			singles = append(singles, g.places...)
		} else {
			options.Groups = append(options.Groups, slices.Clone(g.places))
		}
	}
	if singles != nil {
		options.Groups = append(options.Groups, singles)
	}
	var examples []forest.Example
	for _, window := range windows {
		example, copies := forest.Example{Features: window.Windows[0].Features, Quality: window.HASQI}, 1
		if window.Condition == 0 {
			copies = cleanWeight
		}
		examples = append(examples, slices.Repeat([]forest.Example{example}, copies)...)
	}
	return forest.Grow(ctx, examples, options)
}
