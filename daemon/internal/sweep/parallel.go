package sweep

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/quaalm/quaalm/internal/memory"
)

// presetsAtOnce is 1 where any unit is hardware. Otherwise it is one for each core, as far as memory allows.
func (p *Plan) presetsAtOnce() int {
	if len(p.Config.HardwareOf(p.Sweep.UnitNames())) > 0 {
		return 1
	}
	// Half of the memory is left to the programs. Garbage takes as much again as a sustain itself.
	each := p.memoryNeeded() + int64(2*p.longestSustain.Seconds()*p.bytesPerSecond())
	return int(max(1, min(int64(runtime.GOMAXPROCS(0)), memory.Available()/2/each)))
}

// testInParallel tests presets on several sessions at once, and saves the outcomes in the list's order.
func (r *run) testInParallel(parent context.Context, presets []int, sessions int) error {
	// While one preset is slow, this many for each session can be finished and wait to be saved.
	const waitingPerSession = 16
	events := &mergedEvents{tell: r.OnEvent, done: r.progress.Done, doneBefore: r.progress.Done, began: time.Now()}
	r.OnEvent = events.merge
	idle := make(chan *run, sessions)
	for range sessions {
		worker := &run{Runner: r.Runner, id: r.id, progress: r.progress}
		if err := worker.startSession(parent, r.session.Plan); err != nil {
			return err
		}
		defer worker.session.Close()
		idle <- worker
	}
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	var group sync.WaitGroup
	unsaved, earlierSaved := make(chan struct{}, waitingPerSession*sessions), make(chan struct{})
	close(earlierSaved)
	for _, preset := range presets {
		unsaved <- struct{}{}
		worker := <-idle
		if ctx.Err() != nil {
			break
		}
		turn, saved := earlierSaved, make(chan struct{})
		earlierSaved = saved
		group.Go(func() {
			defer close(saved)
			outcome, err := worker.test(ctx, preset)
			if err != nil {
				stop(err)
			}
			idle <- worker
			if <-turn; err == nil {
				if err := r.save(ctx, preset, outcome); err != nil {
					stop(err)
				}
			}
			<-unsaved
		})
	}
	group.Wait()
	if r.progress.Done == r.progress.Presets {
		return nil
	}
	return cmp.Or(parent.Err(), context.Cause(ctx))
}

// mergedEvents makes one course of progress out of several sessions' events.
type mergedEvents struct {
	mu   sync.Mutex
	tell func(Event)
	// done is how many presets have been saved, and doneBefore how many had been when the sessions began.
	done, doneBefore int
	began            time.Time
	// paused counts the sessions that wait for a person.
	paused int
}

func (m *mergedEvents) merge(event Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	// A person is called once, however many sessions wait for the same thing.
	switch event.Kind {
	case EventPaused:
		if m.paused++; m.paused > 1 {
			return
		}
	case EventResumed:
		if m.paused--; m.paused > 0 {
			return
		}
	default:
	}
	m.done = max(m.done, event.Done)
	event.Done, event.SecondsLeft = m.done, 0
	if finished := m.done - m.doneBefore; finished > 0 {
		event.SecondsLeft = int(time.Since(m.began).Seconds() / float64(finished) * float64(event.Presets-m.done))
	}
	m.tell(event)
}
