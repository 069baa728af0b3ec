package sweep

import (
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// StateEvent tells of a sweep as it stands in the store.
func StateEvent(sweep store.Summary) Event {
	return Event{Kind: EventState, Sweep: sweep.ID, State: sweep.State, Done: sweep.Done, Presets: sweep.Presets, Message: sweep.Message}
}
