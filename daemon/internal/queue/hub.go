package queue

import (
	"sync"

	"github.com/quaalm/quaalm/daemon/records"
)

// subscriberBacklog is how many events a subscriber may fall behind before it is dropped.
const subscriberBacklog = 1024

// Hub hands each event to every listener, and never waits for one. The zero value is ready to use.
type Hub struct {
	mu          sync.Mutex
	observers   []func(records.Event)
	subscribers map[chan records.Event]bool
	// latest is the last event of the running sweep, and pause is the reason why it is paused.
	latest *records.Event
	pause  string
}

// Observe calls a function with every event from now on, in order. It must not block or use the hub.
func (h *Hub) Observe(observer func(records.Event)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.observers = append(h.observers, observer)
}

// Subscribe returns the events from now on. The channel is closed if its reader falls far behind.
// The reader should then read the store and subscribe again.
func (h *Hub) Subscribe() (events <-chan records.Event, unsubscribe func()) {
	channel := make(chan records.Event, subscriberBacklog)
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.subscribers == nil {
		h.subscribers = map[chan records.Event]bool{}
	}
	h.subscribers[channel] = true
	return channel, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		delete(h.subscribers, channel)
	}
}

// Publish sends every listener an event of this rig.
func (h *Hub) Publish(event records.Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.remember(event)
	h.broadcast(event)
}

// Relay sends every listener an event of another rig. It does not change [Hub.Latest].
func (h *Hub) Relay(event records.Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.broadcast(event)
}

// Forget says that this rig has stopped working on a sweep that goes on elsewhere.
func (h *Hub) Forget(id string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.remember(records.Event{Kind: records.EventState, Sweep: id})
}

func (h *Hub) broadcast(event records.Event) {
	for _, observer := range h.observers {
		observer(event)
	}
	for channel := range h.subscribers {
		select {
		case channel <- event:
		default:
			delete(h.subscribers, channel)
			close(channel)
		}
	}
}

func (h *Hub) remember(event records.Event) {
	switch {
	case event.Kind == records.EventPaused, event.Paused:
		h.latest, h.pause = &event, event.Message
	case event.Kind == records.EventResumed, event.Kind == records.EventTake:
		h.latest, h.pause = &event, ""
	case event.Kind != records.EventState:
		if h.latest != nil && h.latest.Sweep != event.Sweep {
			h.pause = ""
		}
		h.latest = &event
	case h.latest != nil && h.latest.Sweep == event.Sweep:
		h.latest, h.pause = nil, ""
	}
}

// Latest returns the last event of the running sweep, or nil, and why it is paused, or "". It works even
// when the store cannot be written.
func (h *Hub) Latest() (event *records.Event, pause string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.latest, h.pause
}
