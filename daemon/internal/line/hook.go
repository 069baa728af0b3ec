package line

import (
	"context"
	"fmt"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hook"
	"github.com/quaalm/quaalm/daemon/records"
)

const hookBacklog = 256

// Announcer tells a hook of each test, in order, without keeping the operator waiting.
type Announcer struct {
	hook    configs.Hook
	onError func(error)
	waiting chan records.LineTest
	done    chan struct{}
	giveUp  context.CancelFunc
}

// NewAnnouncer starts an announcer, which must be closed. A hook's failure changes no outcome.
func NewAnnouncer(target configs.Hook, onError func(error)) *Announcer {
	ctx, cancel := context.WithCancel(context.Background())
	a := &Announcer{target, onError, make(chan records.LineTest, hookBacklog), make(chan struct{}), cancel}
	go func() {
		defer close(a.done)
		for test := range a.waiting {
			err := hook.Send(ctx, target, "unit_tested", struct {
				records.LineRecord
				Verdict analysis.Verdict `json:"verdict"`
			}{test.Record, test.Verdict})
			if err != nil {
				onError(fmt.Errorf("the hook was not told of %s: %w", test.SerialNumber, err))
			}
		}
	}()
	return a
}

// Announce queues a test for the hook, unless it is the zero Test of a unit that was refused.
func (a *Announcer) Announce(test records.LineTest) {
	if test.Outcome == "" {
		return
	}
	select {
	case a.waiting <- test:
	default:
		a.onError(fmt.Errorf("the hook was not told of %s: it is too far behind", test.SerialNumber))
	}
}

// Close waits for the hook to be told what is left, which shares two of its time limits.
func (a *Announcer) Close() {
	close(a.waiting)
	defer a.giveUp()
	defer time.AfterFunc(2*a.hook.Timeout, a.giveUp).Stop()
	<-a.done
}
