package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/line"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// fewestGoldenTakes is the default's floor: a golden unit is recorded once, and judges many.
const fewestGoldenTakes = 10

// Baseline describes one version of a baseline.
type Baseline = records.Baseline

// BaselineOptions are the settings of [RecordBaseline] that are not in the config.
type BaselineOptions struct {
	DataDir string
	// Unit is the one to record, and by default the sweep's test unit.
	Unit string
	// SerialNumber, if set, goes on record in place of the unit's own.
	SerialNumber string
	// Takes is by default the sweep's, and at least 10.
	Takes int
	// Add joins the unit to the baseline's golden units, on that baseline's presets. Replace starts
	// the baseline anew. Without either, a name that is taken is refused.
	Add, Replace bool
	// SkipDoubtful leaves out a preset that is silent, clips or may not have loaded, where
	// otherwise nothing is stored.
	SkipDoubtful bool
	// Resume goes on with the name's unfinished recording, whose options stand for those that are not set.
	Resume bool
	// OnEvent, if set, is told of progress.
	OnEvent func(Event)
}

// RecordBaseline records a golden unit as a new version of a baseline. Older versions stay as they are.
func RecordBaseline(ctx context.Context, config *configs.Config, name string, options BaselineOptions) (Baseline, error) {
	if err := baseline.CheckName(name); err != nil {
		return Baseline{}, err
	}
	data, err := store.Open(ctx, options.DataDir)
	if err != nil {
		return Baseline{}, err
	}
	defer data.Close()
	shelf := baseline.In(data.Dir())
	unfinished, err := shelf.Unfinished(name)
	if options.Resume {
		if err != nil {
			return Baseline{}, err
		}
		options = options.completedBy(unfinished.Order)
	}
	job, err := goldenJob(config, shelf, name, options)
	if err != nil {
		return Baseline{}, err
	}
	plan, err := sweep.NewPlan(config, data, job)
	if err != nil {
		return Baseline{}, config.Blame(err)
	}
	order := sweep.GoldenOrder{Name: name, SkipDoubtful: options.SkipDoubtful, OnEvent: options.OnEvent}
	if order.Order, err = goldenOrderOf(*config, job, options); err != nil {
		return Baseline{}, err
	}
	if options.Add || options.Replace {
		order.IfTaken = baseline.Replace
	}
	if options.Add {
		if err := plan.Baseline.CheckNewGolden(cmp.Or(options.SerialNumber, config.Units[order.Unit].SerialNumber)); err != nil {
			return Baseline{}, err
		}
		if order.CheckTake, err = line.GoldenCheck(plan); err != nil {
			return Baseline{}, config.Blame(err)
		}
	}
	if order.OnEvent == nil {
		order.OnEvent = func(Event) {}
	}
	if options.Resume {
		if err := checkSameOrder(unfinished.Order, order.Order); err != nil {
			return Baseline{}, config.Blame(fmt.Errorf("the recording of baseline %s cannot be resumed, %w", name, err))
		}
		order.Resumed = &unfinished
	} else if unfinished.Presets > 0 {
		order.OnEvent(Event{Kind: EventResult, Message: fmt.Sprintf("an unfinished recording of %d presets is deleted "+
			"once this one has its first: "+
			"to go on with it instead, stop now and add --resume", unfinished.Presets)})
	}
	recorded, err := sweep.RecordGolden(ctx, *plan, data, order)
	if errors.As(err, new(hardware.ConfigError)) {
		return Baseline{}, err
	} else if err != nil {
		if left, _ := shelf.Unfinished(name); left.Presets > 0 {
			order.OnEvent(Event{Kind: EventResult, Message: fmt.Sprintf("the presets that are complete (%d) are kept: "+
				"--resume goes on after them", left.Presets)})
		}
		return Baseline{}, FaultError{fmt.Errorf("baseline %s was not stored: %w", name, err)}
	}
	return recorded.Summary(), nil
}

// goldenJob is the config's job, turned into the recording of one unit.
func goldenJob(config *configs.Config, shelf baseline.Shelf, name string, options BaselineOptions) (configs.Job, error) {
	job := config.Job
	if options.Unit != "" {
		job.Sweep.Test = []string{options.Unit}
	}
	job.Sweep.Reference, job.Sweep.Baseline, job.Sweep.Keep = "", "", configs.KeepAll
	job.Sweep.Takes = cmp.Or(options.Takes, max(job.Sweep.Takes, fewestGoldenTakes))
	present, err := shelf.Open(name)
	switch {
	case len(job.Sweep.Test) != 1:
		return job, config.Blame(fmt.Errorf("sweep.test: it lists %d units: name the golden one with --unit", len(job.Sweep.Test)))
	case job.Sweep.Takes < analysis.MinTakes || job.Sweep.Takes > analysis.MaxTakes:
		return job, fmt.Errorf("--takes: %d is outside the limit: use %d to %d", job.Sweep.Takes, analysis.MinTakes, analysis.MaxTakes)
	case options.Add && (options.Replace || options.SkipDoubtful):
		return job, errors.New("--add keeps the baseline and all its presets, so it cannot go with --replace or --skip-doubtful")
	case options.Replace, !options.Add && errors.Is(err, baseline.ErrNotFound):
		return job, nil
	case err != nil:
		return job, err
	case !options.Add:
		return job, fmt.Errorf("%w %s: add this unit to its golden units with --add, or start it anew with --replace",
			baseline.ErrNameTaken, name)
	case present.Room() < job.Sweep.Takes:
		return job, fmt.Errorf("baseline %s has room for %d more takes within the limit of %d: lower --takes, "+
			"or start it anew with --replace", name, present.Room(), analysis.MaxTakes)
	}
	job.Sweep.Baseline, job.Sweep.Presets = present.Pin(), &configs.Presets{Numbers: present.Presets()}
	return job, nil
}

// ListBaselines describes every version in a data folder. The error is for those that cannot be read.
func ListBaselines(dataDir string) ([]Baseline, error) { return baseline.In(dataDir).List() }

// ExportBaseline writes NAME, or the version NAME@CHECKSUM, as one archive.
func ExportBaseline(dataDir, name string, out io.Writer) (Baseline, error) {
	version, err := baseline.In(dataDir).Open(name)
	if err != nil {
		return Baseline{}, err
	}
	return version.Summary(), version.Export(out)
}

// ImportBaseline checks an archive and makes it its name's current version. Unless replace is
// set, a name that has another version is refused.
func ImportBaseline(dataDir string, in io.Reader, replace bool) (Baseline, error) {
	ifTaken := baseline.Refuse
	if replace {
		ifTaken = baseline.Replace
	}
	version, err := baseline.In(dataDir).Import(in, ifTaken)
	if errors.Is(err, baseline.ErrNameTaken) {
		return Baseline{}, fmt.Errorf("%w: to judge by the archive's from now on, import it with --replace", err)
	} else if err != nil {
		return Baseline{}, err
	}
	return version.Summary(), nil
}
