package daemon

import (
	"context"
	"time"

	"github.com/quaalm/quaalm/configs"
)

const expiryInterval = time.Minute

// addExpiry deletes old takes, as [storage] says.
func addExpiry(s *service) error {
	limits := s.config.Storage
	s.workers = append(s.workers, every(expiryInterval, func(ctx context.Context) {
		freed, err := s.store.ExpireTakes(ctx, time.Now(), limits.TakesMaxAge, int64(limits.TakesMaxSize))
		if freed > 0 {
			s.log.Info("old takes deleted", "size", configs.Size(freed).String())
		}
		if err != nil && ctx.Err() == nil {
			s.log.Error("old takes could not be deleted", "error", err)
		}
	}))
	return nil
}

// every makes a worker that does its work at once, and then at each interval.
func every(interval time.Duration, work func(context.Context)) func(context.Context) error {
	return func(ctx context.Context) error {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			work(ctx)
			select {
			case <-ctx.Done():
				return nil
			case <-ticker.C:
			}
		}
	}
}
