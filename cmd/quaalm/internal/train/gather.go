package train

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

// sample is an example and where it comes from.
type sample struct {
	example
	source *source
}

// dataset holds the windows to learn from, and the clips and ladders.
type dataset struct {
	sources        []*source
	windows, clips []sample
	ladders        [][]sample
}

func gather(ctx context.Context, options Options) (dataset, error) {
	var data dataset
	for i, folder := range options.Folders {
		options.Progress("listing "+folder, i, len(options.Folders))
		sources, err := findSources(ctx, folder, i)
		if err != nil {
			return dataset{}, err
		}
		data.sources = append(data.sources, sources...)
	}
	if len(data.sources) < options.Folds {
		return dataset{}, fmt.Errorf("%d folds need as many sources, and there are %d (the files under %v in one "+
			"folder are one source): add some, or lower --folds",
			options.Folds, len(data.sources), longFile)
	}
	excerpts := options.plan(data.sources)
	made, err := makeExamples(ctx, excerpts, options)
	if err != nil {
		return dataset{}, err
	}
	for i, e := range excerpts {
		var ladder []sample
		for _, example := range made[i] {
			switch s := (sample{example, e.source}); {
			case example.Condition == onLadder:
				ladder = append(ladder, s)
			case e.isClip:
				data.clips = append(data.clips, s)
			default:
				data.windows = append(data.windows, s)
			}
		}
		if ladder != nil {
			data.ladders = append(data.ladders, ladder)
		}
	}
	if len(data.windows) == 0 {
		return dataset{}, errors.New("every excerpt is silent: name folders of music, speech or ambience")
	}
	return data, nil
}

// plan gives each folder an equal share of the excerpts and of the clips.
func (o Options) plan(sources []*source) (excerpts []excerpt) {
	folders := len(o.Folders)
	if o.Excerpts == 0 {
		var seconds float64
		for _, s := range sources {
			seconds += s.length.Seconds()
		}
		o.Excerpts = max(min(int(math.Ceil(seconds/5)), DefaultExcerpts), folders)
	}
	switch {
	case o.Folds == 0:
		o.Clips = 0
	case o.Clips < 0:
		o.Clips = (o.Excerpts + 9) / 10
	}
	for i := range folders {
		own := slices.DeleteFunc(slices.Clone(sources), func(s *source) bool { return s.folder != i })
		share := func(count int) int { return (count + folders - 1 - i) / folders }
		excerpts = slices.Concat(excerpts, deal(own, share(o.Excerpts), false), deal(own, share(o.Clips), true))
	}
	return excerpts
}

func makeExamples(ctx context.Context, excerpts []excerpt, options Options) ([][]example, error) {
	made, done := make([][]example, len(excerpts)), 0
	var progress sync.Mutex
	workers, ctx := errgroup.WithContext(ctx)
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i, e := range excerpts {
		workers.Go(func() (err error) {
			if err := ctx.Err(); err != nil {
				return err
			}
			made[i], err = cache(options.Cache).examples(e)
			progress.Lock()
			defer progress.Unlock()
			done++
			options.Progress("distorting and labelling", done, len(excerpts))
			return err
		})
	}
	return made, workers.Wait()
}
