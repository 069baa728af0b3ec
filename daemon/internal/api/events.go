package api

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// Heartbeat is the longest that an event stream stays silent.
const Heartbeat = 10 * time.Second

// events streams the news of one sweep, from its present state to its end, or of all sweeps without end.
func (s Sweeps) events(w http.ResponseWriter, r *http.Request) error {
	id := r.PathValue("id")
	events, unsubscribe := s.Queue.Events.Subscribe()
	defer unsubscribe()
	var opening []records.Event
	if id != "" {
		summary, err := s.Store.Summary(r.Context(), id)
		if err != nil {
			return err
		}
		opening = append(opening, sweep.StateEvent(summary))
		if s.showPause(&summary); summary.Paused {
			paused := sweep.StateEvent(summary)
			paused.Kind = records.EventPaused
			opening = append(opening, paused)
		}
	}
	w.Header().Set("Content-Type", "text/event-stream")
	stream := eventStream{w, id}
	open := stream.write("retry: 2000\n\n")
	for _, event := range opening {
		open = open && stream.send(event)
	}
	heartbeat := time.NewTicker(Heartbeat)
	defer heartbeat.Stop()
	for open {
		select {
		case event, subscribed := <-events:
			open = subscribed && stream.send(event)
		case <-heartbeat.C:
			open = stream.write(": alive\n\n")
			// A sweep that another process runs ends with no event here.
			if summary, err := s.Store.Summary(r.Context(), id); err == nil && summary.State.Ended() {
				open = stream.send(sweep.StateEvent(summary))
			}
		case <-r.Context().Done():
			open = false
		}
	}
	return nil
}

// eventStream writes server-sent events. Its methods say whether the stream is to stay open.
type eventStream struct {
	w http.ResponseWriter
	// only is the one sweep to tell of, or "".
	only string
}

func (s eventStream) send(event records.Event) bool {
	if s.only != "" && event.Sweep != s.only {
		return true
	}
	data, err := json.Marshal(event)
	return err == nil && s.write(fmt.Sprintf("event: %s\ndata: %s\n\n", event.Kind, data)) &&
		(s.only == "" || !event.State.Ended())
}

func (s eventStream) write(text string) bool {
	control := http.NewResponseController(s.w)
	// The server's own deadlines are for requests that end. A reader that has stopped is still dropped.
	_ = control.SetReadDeadline(time.Time{})
	_ = control.SetWriteDeadline(time.Now().Add(3 * Heartbeat))
	_, err := s.w.Write([]byte(text))
	return err == nil && control.Flush() == nil
}
