package desk

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/history"
	"github.com/quaalm/quaalm/daemon/records"
)

func (d desk) changes(w http.ResponseWriter, r *http.Request) error {
	sweep, err := d.store.Sweep(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	changes, err := history.ChangesSince(r.Context(), d.store, sweep, r.URL.Query().Get("since"))
	if err != nil {
		return err
	}
	return api.WriteJSON(w, http.StatusOK, struct {
		Changes *records.Changes `json:"changes,omitempty"`
	}{changes})
}

// port lists the ports, and gives the state of one: the most recently swept, unless the query says which.
func (d desk) port(w http.ResponseWriter, r *http.Request) error {
	var answer struct {
		Ports []records.Port     `json:"ports"`
		State *records.PortState `json:"state,omitempty"`
	}
	var err error
	if answer.Ports, err = history.Ports(r.Context(), d.store); err != nil {
		return err
	}
	if most := len(answer.Ports); most > 0 {
		number, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("number"), "1"))
		if err != nil || number < 1 || number > most {
			return api.Errorf(http.StatusBadRequest, "number must be a whole number from 1 to %d", most)
		}
		state, err := history.StateOf(r.Context(), d.store, answer.Ports[number-1])
		if err != nil {
			return err
		}
		answer.State = &state
	}
	return api.WriteJSON(w, http.StatusOK, answer)
}

func (d desk) presetHistory(w http.ResponseWriter, r *http.Request) error {
	preset, err := api.PathInt(r, "preset")
	if err != nil {
		return err
	}
	entries, err := history.OfPreset(r.Context(), d.store, preset)
	if err != nil {
		return err
	}
	return api.WriteJSON(w, http.StatusOK, entries)
}
