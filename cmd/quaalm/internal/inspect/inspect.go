// Package inspect finds the defects of files and folders of audio, and trains the RIAA model on them.
package inspect

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Options says what to look for.
type Options struct {
	defects.Options
	// Reference, unless empty, is the file that every other is compared with.
	Reference string
	Progress  Progress
}

// Files inspects files, and the audio files in folders. A file that cannot be read has a report
// that says why. The error is for the reference, or an interruption.
func Files(ctx context.Context, paths []string, options Options) ([]Report, error) {
	var own []defects.Defect
	if options.Reference != "" {
		var reference Report
		if err := reference.inspect(ctx, options.Reference, Options{Options: options.Options}, nil); err != nil {
			return nil, fmt.Errorf("the reference: %w", err)
		}
		own = reference.Defects
	}
	return inParallel(ctx, findAudio(paths), options.Progress, func(file found, advance func(float64)) Report {
		report := Report{File: file.path, Defects: []defects.Defect{}, NotJudged: []defects.Abstention{}}
		err := file.err
		if err == nil {
			err = report.inspect(ctx, file.path, options, advance)
		}
		if err != nil {
			report.Error = err.Error()
		} else if report.Compared != nil {
			report.setAsideShared(own)
		}
		return report
	})
}

func (r *Report) inspect(ctx context.Context, path string, options Options, advance func(float64)) error {
	test, err := openSource(ctx, path)
	if err != nil {
		return err
	}
	defer test.Close()
	r.SampleRate, r.Channels = test.SampleRate, test.Channels
	inspector, peak := defects.NewInspector(test.SampleRate, test.Channels, options.Options), 0.0
	test.advance, test.listen = advance, func(block audio.Buffer) {
		inspector.Write(block)
		peak = max(peak, block.Peak())
	}
	var comparison defects.Comparison
	if options.Reference != "" {
		if comparison, err = compare(ctx, test, options); err != nil {
			return err
		}
	}
	if err := test.drain(); err != nil {
		return err
	}
	r.Frames, r.PeakDBFS = test.frames, finite(dsp.AmplitudeToDB(peak))
	r.Defects = append(inspector.Finish(), comparison.Defects...)
	r.NotJudged = inspector.Abstentions()
	if options.Reference != "" {
		r.Compared = &Compared{
			SpeedPercent: finite(comparison.SpeedPercent), Aligned: comparison.Aligned, Shared: []defects.Defect{},
		}
	}
	return nil
}

func compare(ctx context.Context, test *source, options Options) (defects.Comparison, error) {
	reference, err := openSource(ctx, options.Reference)
	if err != nil {
		return defects.Comparison{}, err
	}
	defer reference.Close()
	reference.listen = func(audio.Buffer) {}
	return defects.AgainstStreams(reference.stream(), test.stream(), options.Options)
}

func finite(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}

// setAsideShared moves to Shared the defects that the reference has too. Each defect of the reference accounts for
// one of the test's.
func (r *Report) setAsideShared(own []defects.Defect) {
	own = slices.Clone(own)
	r.Defects = slices.DeleteFunc(r.Defects, func(defect defects.Defect) bool {
		twin := slices.IndexFunc(own, func(other defects.Defect) bool { return alike(defect, other) })
		if twin >= 0 {
			own, r.Shared = slices.Delete(own, twin, twin+1), append(r.Shared, defect)
		}
		return twin >= 0
	})
}

func alike(a, b defects.Defect) bool {
	const withinDB, withinShare = 3, 0.15
	tolerance := withinShare * math.Abs(b.Size)
	if strings.HasPrefix(a.Unit, "dB") {
		tolerance = withinDB
	}
	return a.Kind == b.Kind && a.Channel == b.Channel && math.Abs(a.Size-b.Size) <= tolerance
}

// ParseKinds checks a user's list of kinds.
func ParseKinds(names []string, withReference bool) ([]defects.Kind, error) {
	var kinds []defects.Kind
	for _, name := range names {
		kind := defects.Kind(strings.TrimSpace(name))
		switch needsReference := slices.Contains(defects.ReferenceKinds(), kind); {
		case needsReference && !withReference:
			return nil, fmt.Errorf("%s is found only with --reference", kind)
		case !needsReference && !slices.Contains(defects.Kinds(), kind):
			return nil, fmt.Errorf("%q is no kind of defect; the kinds are %s",
				name, append(defects.Kinds(), defects.ReferenceKinds()...))
		}
		kinds = append(kinds, kind)
	}
	return kinds, nil
}
