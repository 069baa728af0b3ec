// Package line is the station at the end of a production line: one unit against a baseline and
// against limits, PASS or FAIL, and a record of it.
//
// A unit's test is a stored sweep, with the same guards as any other. It differs in that someone
// is waiting: a fault is tried a few times and then ends it with no verdict.
package line

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/version"
)

// Station tests units in a config's fixture. One goroutine uses it at a time.
type Station struct {
	Config *configs.Config
	Store  *store.Store
	// OnEvent must not block. Busy is as in [sweep.Watcher]. Either may be nil.
	OnEvent func(records.Event)
	Busy    func(time.Duration)
}

// Unit is what is scanned.
type Unit struct {
	SerialNumber string `json:"serial_number"`
	// Operator is the config's unless given.
	Operator string `json:"operator"`
}

// Name is the station's name on its records.
func (s Station) Name() string {
	if name := s.Config.Line.Station; name != "" {
		return name
	}
	name, _ := os.Hostname() // a computer without a name is an unnamed station
	return name
}

// Ready says why the station can test no unit, if it cannot, without touching hardware.
func (s Station) Ready() error {
	_, _, err := s.plan()
	return err
}

// CheckUnit says why a scan is refused, if it is.
func (s Station) CheckUnit(unit Unit) error {
	if err := configs.CheckLabel(unit.Operator); err != nil {
		return fmt.Errorf("operator: %w", err)
	}
	return s.Config.Line.CheckSerialNumber(unit.SerialNumber)
}

// plan is made for each unit, so that a station takes up a new version of its baseline.
func (s Station) plan() (*sweep.Plan, *limits, error) {
	job := s.Config.Job
	job.Sweep.StopEarly = s.Config.Line.StopEarly
	// What was signed off on one unit says nothing of the next.
	job.Sweep.Accepted, job.Sweep.AcceptedFile = nil, ""
	switch {
	case job.Sweep.Baseline == "":
		return nil, nil, s.Config.Blame(errors.New(`sweep.baseline: missing: a line judges by a baseline; name one, such as "golden", in place of any reference`))
	case len(job.Sweep.Test) != 1:
		return nil, nil, s.Config.Blame(fmt.Errorf("sweep.test: it lists %d units: "+
			"a station has one fixture, so list one", len(job.Sweep.Test)))
	}
	plan, err := sweep.NewPlan(s.Config, s.Store, job)
	if err != nil {
		return nil, nil, s.Config.Blame(err)
	}
	limits, err := newLimits(plan)
	if err != nil {
		return nil, nil, s.Config.Blame(err)
	}
	if err := plan.Baseline.Verify(plan.Sweep.Presets.Numbers); err != nil {
		return nil, nil, s.Config.Blame(err)
	}
	if err := limits.readGolden(plan); err != nil {
		return nil, nil, s.Config.Blame(err)
	}
	limits.widenLevel(plan)
	return plan, limits, nil
}

// Test tests the unit in the fixture. Its record is stored before it returns; if that fails, the
// outcome is no verdict. An error is a refused scan or a wrong config; where only the hardware
// showed that, the test comes with it.
func (s Station) Test(ctx context.Context, unit Unit) (records.LineTest, error) {
	if err := s.CheckUnit(unit); err != nil {
		return records.LineTest{}, err
	}
	plan, limits, err := s.plan()
	if err != nil {
		return records.LineTest{}, err
	}
	run, err := s.newRun(plan, limits, unit)
	if err != nil {
		return records.LineTest{}, err
	}
	// The record is completed even after Ctrl-C.
	always := context.WithoutCancel(ctx)
	release, err := run.begin(always)
	if err != nil {
		return run.unsaved(err), nil
	}
	defer release()
	stopped := run.testPresets(ctx)
	run.session.Close()
	test, err := run.end(always, stopped)
	if err != nil {
		test = run.unsaved(errors.Join(stopped, err))
	}
	s.tell(sweep.StateEvent(test.Summary))
	if errors.As(stopped, new(hardware.ConfigError)) {
		return test, stopped
	}
	return test, nil
}

func (s Station) tell(event records.Event) {
	if s.OnEvent != nil {
		s.OnEvent(event)
	}
}

func (s Station) newRecord(plan *sweep.Plan, unit Unit) records.LineRecord {
	if unit.Operator == "" {
		unit.Operator = s.Config.Line.Operator
	}
	return records.LineRecord{
		ID: rand.Text(), Station: s.Name(), Operator: unit.Operator, SerialNumber: unit.SerialNumber,
		Outcome:  records.LineNoVerdict,
		Baseline: plan.Sweep.Baseline, BaselineChecksum: plan.Baseline.Checksum(),
		Version: version.String(), Virtual: s.Config.IsVirtual(), Started: store.Now(),
		Presets: []records.LinePreset{}, Measurements: []records.Measurement{}, Curves: []records.LineCurves{},
	}
}

func newTest(tested records.Sweep, record records.LineRecord) records.LineTest {
	if record.Outcome == records.LineNoVerdict {
		tested.Verdict = analysis.Inconclusive
	}
	return records.LineTest{
		Sweep: tested, SerialNumber: record.SerialNumber, Outcome: record.Outcome, Reason: record.Reason, Record: record,
	}
}
