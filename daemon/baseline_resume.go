package daemon

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
)

// completedBy fills in the options that are not set from those that a recording began with.
func (o BaselineOptions) completedBy(began baseline.Order) BaselineOptions {
	o.Unit, o.SerialNumber = cmp.Or(o.Unit, began.Unit), cmp.Or(o.SerialNumber, began.SerialNumber)
	o.Takes = cmp.Or(o.Takes, began.Takes)
	o.Add, o.Replace = o.Add || began.Add, o.Replace || began.Replace
	return o
}

// goldenOrderOf writes down all that decides a recording's takes.
func goldenOrderOf(config configs.Config, job configs.Job, options BaselineOptions) (baseline.Order, error) {
	config.Job = job
	// These do not change the takes, and someone who has met a fault may well change them.
	config.Sweep.Patience, config.Virtual.Faults = 0, nil
	snapshot, err := snapshotOf(&config)
	return baseline.Order{
		Config: snapshot, Unit: job.Sweep.Test[0], SerialNumber: options.SerialNumber, Takes: job.Sweep.Takes,
		Add: options.Add, Replace: options.Replace,
	}, err
}

func checkSameOrder(then, now baseline.Order) error {
	changed, err := changedKeys(then.Config, now.Config)
	if then.SerialNumber != now.SerialNumber {
		changed = append(changed, "--serial-number")
	}
	if err != nil || len(changed) == 0 {
		return err
	}
	return fmt.Errorf("since the config has changed (%s): change it back, or start anew without --resume",
		strings.Join(changed[:min(len(changed), 6)], ", "))
}
