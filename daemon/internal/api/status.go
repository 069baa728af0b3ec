package api

import (
	"maps"
	"net/http"
	"slices"

	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/version"
)

func (s Sweeps) status(w http.ResponseWriter, r *http.Request) (err error) {
	status := records.Status{State: "idle", Version: version.String(), Virtual: s.Config.IsVirtual()}
	for _, name := range slices.Sorted(maps.Keys(s.Config.Units)) {
		status.Units = append(status.Units, records.Unit{Name: name, Model: string(s.Config.Units[name].Model)})
	}
	if status.Queue, err = s.Store.Pending(r.Context(), records.FromDaemon); err != nil {
		return err
	}
	if status.FreeBytes, err = s.Store.FreeBytes(); err != nil {
		return err
	}
	status.Progress, status.Message = s.Queue.Events.Latest()
	switch {
	case status.Message != "":
		status.State = "paused"
	case status.Progress != nil || len(status.Queue) > 0:
		status.State = "running"
	}
	// A fleet's sweep does not make this rig a running one: other racks may have all of it.
	shared, err := s.Store.Pending(r.Context(), records.FromFleet)
	if err != nil {
		return err
	}
	status.Queue = append(status.Queue, shared...)
	return WriteJSON(w, http.StatusOK, status)
}

// hardware lets a client tell its user where the file that it submits describes another rig.
func (s Sweeps) hardware(w http.ResponseWriter, _ *http.Request) error {
	return WriteJSON(w, http.StatusOK, s.Config.Hardware())
}
