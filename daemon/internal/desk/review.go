package desk

import (
	"errors"
	"net/http"
	"os"
	"slices"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/report"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/records"
)

// causes answers with what a sweep's page leads with.
func (d desk) causes(w http.ResponseWriter, r *http.Request) error {
	sweep, err := d.store.Sweep(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	job, err := review.JobOf(r.Context(), d.store, sweep.ID)
	if err != nil {
		return err
	}
	return api.WriteJSON(w, http.StatusOK, struct {
		Causes   []review.Cause        `json:"causes"`
		Unused   []records.UnusedEntry `json:"unused_entries"`
		Settings *report.Settings      `json:"analysis"`
	}{review.Causes(sweep.Results), review.UnusedEntries(sweep.Results, job.Sweep.Accepted), report.SettingsOf(job)})
}

// accept signs differences off in the daemon's own file. No request can name another.
func (d desk) accept(w http.ResponseWriter, r *http.Request) error {
	given, err := api.ReadJSON[struct {
		By      string `json:"by"`
		Why     string `json:"why"`
		Presets []int  `json:"presets"`
		Unit    string `json:"unit"`
		Cause   string `json:"cause"`
	}](w, r)
	if err != nil {
		return err
	}
	if len(given.Presets) == 0 && given.Cause == "" {
		return api.Errorf(http.StatusBadRequest, "name what is accepted: presets, a cause, or both")
	}
	signOff := review.SignOff{By: given.By, Why: given.Why, Unit: given.Unit, Cause: given.Cause}
	if given.Presets != nil {
		signOff.Presets = &configs.Presets{Numbers: given.Presets}
	}
	receipt, err := review.Accept(r.Context(), d.store, r.PathValue("id"), d.queue.AcceptedFile(), signOff)
	switch {
	case errors.As(err, new(review.RefusedError)):
		return api.Errorf(http.StatusBadRequest, "%v", err)
	case errors.Is(err, os.ErrPermission):
		return api.Errorf(http.StatusConflict,
			"%v; let the daemon write that folder, or name another sweep.accepted_file in its config", err)
	case err != nil:
		return err
	}
	return api.WriteJSON(w, http.StatusCreated, receipt)
}

// acceptedFile serves the daemon's file as it stands, to be put under version control.
func (d desk) acceptedFile(w http.ResponseWriter, _ *http.Request) error {
	text, err := os.ReadFile(d.queue.AcceptedFile())
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	w.Header().Set("Content-Type", "application/toml")
	w.Header().Set("Content-Disposition", `attachment; filename="accepted.toml"`)
	_, _ = w.Write(text) // a client that has gone needs no answer
	return nil
}

// rerunRequest is the optional body of a rerun.
type rerunRequest struct {
	Presets []int   `json:"presets"`
	Build   *string `json:"build"`
}

// rerun queues a sweep's job again, for the presets that are asked for, or else for its open failures.
func (d desk) rerun(w http.ResponseWriter, r *http.Request) error {
	sweep, err := d.store.Sweep(r.Context(), r.PathValue("id"))
	var given rerunRequest
	if err == nil && r.ContentLength != 0 {
		given, err = api.ReadJSON[rerunRequest](w, r)
	}
	if err != nil {
		return err
	}
	presets, err := given.presetsOf(sweep)
	if err != nil {
		return err
	}
	job, err := review.JobOf(r.Context(), d.store, sweep.ID)
	if err != nil {
		return err
	}
	job.Sweep.Presets = &configs.Presets{Numbers: presets}
	if given.Build != nil {
		if job, err = job.WithBuild(*given.Build); err != nil {
			return api.Errorf(http.StatusBadRequest, "%v", err)
		}
	}
	// The queue reads the daemon's file anew. A job that brought its own entries keeps those, with what was
	// accepted in that sweep.
	file, sent := d.queue.AcceptedFile(), job.Sendable(d.config.Daemon.StimulusDir)
	if job.Sweep.AcceptedFile == file || job.Sweep.Accepted == nil {
		sent.Sweep.Accepted = nil
	}
	queued, err := d.queue.Submit(r.Context(), sent)
	if err != nil {
		return err
	}
	w.Header().Set("Location", api.Prefix+"/sweeps/"+queued.ID)
	return api.WriteJSON(w, http.StatusCreated, records.Sweep{
		Summary: queued, Results: []records.Result{}, Faults: []records.Fault{},
	})
}

// presetsOf lists the presets to run again, in the order of recording.
func (given rerunRequest) presetsOf(sweep records.Sweep) ([]int, error) {
	if given.Presets == nil {
		if open := review.OpenPresets(sweep.Results); len(open) > 0 {
			return open, nil
		}
		return nil, api.Errorf(http.StatusConflict, "sweep %s has no failures to run again", sweep.ID)
	}
	wanted := map[int]bool{}
	for _, preset := range given.Presets {
		wanted[preset] = true
	}
	var presets []int
	for _, result := range sweep.Results {
		if wanted[result.Preset] {
			presets = append(presets, result.Preset)
		}
	}
	if presets = slices.Compact(presets); len(presets) == 0 || len(presets) < len(wanted) {
		return nil, api.Errorf(http.StatusBadRequest,
			"presets must list one or more that sweep %s has results for, and no others", sweep.ID)
	}
	return presets, nil
}
