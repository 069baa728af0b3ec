// Package desk is where a person reviews sweeps: the front page with its listening desk, and the
// routes that it needs beyond those of package api.
package desk

import (
	"bytes"
	"cmp"
	"embed"
	"mime"
	"net/http"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/frame"
	"github.com/quaalm/quaalm/daemon/internal/queue"
	"github.com/quaalm/quaalm/daemon/internal/report"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

//go:embed assets
var assets embed.FS

type desk struct {
	config *configs.Config
	store  *store.Store
	queue  *queue.Queue
	// drawing lets only one request draw pictures at a time, so that visitors do not starve a recording of
	// processor time.
	drawing chan struct{}
}

// Routes serves the front page and its API.
func Routes(config *configs.Config, data *store.Store, work *queue.Queue) []api.Route {
	const sweep = api.Prefix + "/sweeps/{id}"
	const pair = sweep + "/presets/{preset}/pairs/{unit}"
	d := desk{config, data, work, make(chan struct{}, 1)}
	return append(frame.Page("", assets), []api.Route{
		{Method: http.MethodGet, Path: api.Prefix + "/defaults", Handle: d.defaults},
		{Method: http.MethodPost, Path: sweep + "/rerun", Handle: d.rerun},
		{Method: http.MethodGet, Path: sweep + "/report", Handle: d.report},
		{Method: http.MethodGet, Path: sweep + "/causes", Handle: d.causes},
		{Method: http.MethodPost, Path: sweep + "/accept", Handle: d.accept},
		{Method: http.MethodGet, Path: api.Prefix + "/accepted.toml", Handle: d.acceptedFile},
		{Method: http.MethodGet, Path: api.Prefix + "/port", Handle: d.port},
		{Method: http.MethodGet, Path: api.Prefix + "/presets/{preset}/history", Handle: d.presetHistory},
		{Method: http.MethodGet, Path: sweep + "/changes", Handle: d.changes},
		{Method: http.MethodGet, Path: sweep + "/judgments", Handle: d.listJudgments},
		{Method: http.MethodPost, Path: sweep + "/judgments", Handle: d.addJudgment},
		{Method: http.MethodGet, Path: pair, Handle: d.listTakes},
		{Method: http.MethodGet, Path: pair + "/pictures", Handle: d.pictures},
		{Method: http.MethodGet, Path: pair + "/{side}/{take}", Handle: d.take},
	}...)
}

// defaults tells what a job gets for the keys of [sweep] that the page's form shows.
func (d desk) defaults(w http.ResponseWriter, _ *http.Request) error {
	sweep, presets := d.config.Sweep, ""
	if sweep.Presets != nil {
		presets = sweep.Presets.String()
	}
	return api.WriteJSON(w, http.StatusOK, struct {
		Name      string       `json:"name"`
		Reference string       `json:"reference,omitempty"`
		Baseline  string       `json:"baseline,omitempty"`
		Test      []string     `json:"test"`
		Presets   string       `json:"presets"`
		Takes     int          `json:"takes"`
		Keep      configs.Keep `json:"keep"`
		Build     string       `json:"build"`
		// AcceptedFile is where the desk writes what is accepted.
		AcceptedFile string `json:"accepted_file"`
	}{sweep.Name, sweep.Reference, sweep.Baseline, append([]string{}, sweep.Test...), presets,
		sweep.Takes, sweep.Keep, sweep.Build, d.queue.AcceptedFile()})
}

func (d desk) report(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	format, err := report.FormatNamed(cmp.Or(query.Get("format"), "html"))
	if err != nil {
		return api.Errorf(http.StatusBadRequest, "%v", err)
	}
	loaded, err := report.Load(r.Context(), d.store, r.PathValue("id"))
	if err != nil {
		return err
	}
	if err := loaded.Sort(query.Get("sort")); err != nil {
		return api.Errorf(http.StatusBadRequest, "%v", err)
	}
	loaded.EachCause = true
	var content bytes.Buffer
	if err := d.inTurn(r, func() error { return format.Write(r.Context(), &content, loaded) }); err != nil {
		return err
	}
	name := "report-"
	if format.Name == "judgments" {
		name = "judgments-"
	}
	w.Header().Set("Content-Type", format.MediaType)
	w.Header().Set("Content-Disposition",
		mime.FormatMediaType("attachment", map[string]string{"filename": name + loaded.ID + format.Extension}))
	_, _ = content.WriteTo(w) // a client that has gone needs no answer
	return nil
}

func (d desk) inTurn(r *http.Request, draw func() error) error {
	select {
	case d.drawing <- struct{}{}:
		defer func() { <-d.drawing }()
		return draw()
	case <-r.Context().Done():
		return r.Context().Err()
	}
}
