package sweep

import (
	"context"
	"errors"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/rig"
)

// Retry makes a few quick attempts at a step, for someone who is waiting at the rig. retrying is
// told of each fault but the last, which is returned.
func (s *Session) Retry(ctx context.Context, step func() error, retrying func(fault error)) error {
	const attempts = 3
	for attempt := 1; ; attempt++ {
		err := step()
		if ctx.Err() != nil && err != nil {
			return ctx.Err()
		}
		if err == nil || attempt == attempts || isOfPreset(err) || errors.As(err, new(hardware.ConfigError)) {
			return err
		}
		retrying(err)
		if err := s.rest(ctx, time.Duration(attempt)*firstRetryDelay); err != nil {
			return err
		}
	}
}

// isOfPreset says that an error is the preset's own and not the rig's, so that another attempt is no use.
func isOfPreset(err error) bool {
	return errors.Is(err, rig.ErrNoSuchPreset) || errors.As(err, new(programFailures))
}

// Audition is [Session.Test] of the first test unit, for no stored sweep. It keeps no takes.
func (s *Session) Audition(ctx context.Context, preset int) (store.Result, error) {
	s.Sweep.Keep = configs.KeepNone
	outcome, err := s.Test(ctx, "audition", preset)
	if err != nil {
		return store.Result{}, err
	}
	return outcome.Results[0], nil
}
