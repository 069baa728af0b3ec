package sweep

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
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

// assignment is a preset that some session is to test.
type assignment struct {
	preset int
	// outcome is sent the preset's, or closed if there will be none.
	outcome chan store.Outcome
}

// testInParallel tests presets on several sessions at once, and saves the outcomes in the list's order.
func (r *run) testInParallel(parent context.Context, presets []int, sessions int) error {
	// While one preset is slow, this many for each session can be finished and wait to be saved.
	const waitingPerSession = 16
	saver := r.session
	events := &mergedEvents{tell: r.OnEvent, done: saver.Progress.Done, doneBefore: saver.Progress.Done, began: time.Now()}
	saver.OnEvent = events.merge
	var workers []*Session
	for range sessions {
		worker, err := r.newSession(parent, saver.Plan)
		if err != nil {
			return err
		}
		worker.Progress, worker.OnEvent = saver.Progress, events.mergeUnsaved
		workers = append(workers, worker)
	}

	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	untested, unsaved := make(chan assignment), make(chan assignment, waitingPerSession*sessions)
	var group sync.WaitGroup
	for _, worker := range workers {
		group.Go(func() { worker.testAssignments(ctx, r.id, untested, stop) })
	}
	group.Go(func() { assign(ctx, presets, untested, unsaved) })
	for next := range unsaved {
		if outcome, isTested := <-next.outcome; !isTested {
			continue
		} else if err := r.save(ctx, next.preset, outcome); err != nil {
			stop(err)
		} else {
			saver.tellResults(next.preset, outcome)
		}
	}
	group.Wait()
	if saver.Progress.Done == saver.Progress.Presets {
		return nil
	}
	return cmp.Or(parent.Err(), context.Cause(ctx))
}

// assign hands each preset to a free session and then to the saver, until ctx ends. It closes both channels.
func assign(ctx context.Context, presets []int, untested, unsaved chan<- assignment) {
	defer close(untested)
	defer close(unsaved)
	for _, preset := range presets {
		next := assignment{preset, make(chan store.Outcome, 1)}
		if ctx.Err() != nil {
			return
		}
		select {
		case untested <- next:
			unsaved <- next
		case <-ctx.Done():
		}
	}
}

// testAssignments works until there are no more, or until it fails and stops the other sessions.
func (s *Session) testAssignments(ctx context.Context, id string, untested <-chan assignment, stop context.CancelCauseFunc) {
	defer s.Close()
	for next := range untested {
		outcome, err := s.Test(ctx, id, next.preset)
		if err != nil {
			stop(err)
			close(next.outcome)
			return
		}
		next.outcome <- outcome
	}
}

// mergedEvents makes one course of progress out of several sessions' events.
type mergedEvents struct {
	mu   sync.Mutex
	tell func(records.Event)
	// done is how many presets have been saved, and doneBefore how many had been when the sessions began.
	done, doneBefore int
	began            time.Time
	// paused counts the sessions that wait for a person.
	paused int
}

// mergeUnsaved is for a session that only tests. Its results are told, and counted, once they have been saved.
func (m *mergedEvents) mergeUnsaved(event records.Event) {
	if event.Done = 0; event.Kind != records.EventResult {
		m.merge(event)
	}
}

func (m *mergedEvents) merge(event records.Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	// A person is called once, however many sessions wait for the same thing.
	switch event.Kind {
	case records.EventPaused:
		if m.paused++; m.paused > 1 {
			return
		}
	case records.EventResumed:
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
