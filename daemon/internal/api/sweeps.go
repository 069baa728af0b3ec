package api

import (
	"cmp"
	_ "embed"
	"net/http"
	"strconv"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/queue"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

const (
	defaultPageSize = 50
	maxPageSize     = 500
)

// OpenAPI describes the routes.
//
//go:embed openapi.yaml
var OpenAPI []byte

// Sweeps serves a daemon's queue and store.
type Sweeps struct {
	Config *configs.Config
	Store  *store.Store
	Queue  *queue.Queue
}

// Routes lists what it serves.
func (s Sweeps) Routes() []Route {
	const takes = Prefix + "/sweeps/{id}/presets/{preset}/takes"
	return []Route{
		{Method: http.MethodPost, Path: Prefix + "/sweeps", Handle: s.submit},
		{Method: http.MethodGet, Path: Prefix + "/sweeps", Handle: s.list},
		{Method: http.MethodGet, Path: Prefix + "/sweeps/{id}", Handle: s.get},
		{Method: http.MethodGet, Path: Prefix + "/sweeps/{id}/job", Handle: s.job},
		{Method: http.MethodPost, Path: Prefix + "/sweeps/{id}/cancel", Handle: s.cancel},
		{Method: http.MethodGet, Path: Prefix + "/sweeps/{id}/events", Handle: s.events},
		{Method: http.MethodGet, Path: takes, Handle: s.listTakes},
		{Method: http.MethodGet, Path: takes + "/{unit}/{take}", Handle: s.download},
		{Method: http.MethodGet, Path: Prefix + "/events", Handle: s.events},
		{Method: http.MethodGet, Path: Prefix + "/status", Handle: s.status},
		{Method: http.MethodGet, Path: Prefix + "/hardware", Handle: s.hardware},
		{Method: http.MethodGet, Path: Prefix + "/openapi.yaml", Public: true, Handle: serveOpenAPI},
		{Method: http.MethodGet, Path: "/healthz", Public: true, Handle: s.health},
	}
}

// ReadJob reads a job from a TOML or JSON body. What it leaves out comes from base.
func ReadJob(w http.ResponseWriter, r *http.Request, base configs.Job) (configs.Job, error) {
	parse, known := map[string]func(string, configs.Job) (configs.Job, error){
		"application/toml": configs.ParseJob, "application/json": configs.ParseJobJSON,
	}[mediaType(r)]
	if !known {
		return configs.Job{}, Errorf(http.StatusUnsupportedMediaType,
			"send the job with Content-Type: application/toml or application/json")
	}
	text, err := readText(w, r)
	if err != nil {
		return configs.Job{}, err
	}
	job, err := parse(text, base)
	if err != nil {
		return configs.Job{}, Errorf(http.StatusBadRequest, "%v", err)
	}
	return job, nil
}

func (s Sweeps) submit(w http.ResponseWriter, r *http.Request) error {
	job, err := ReadJob(w, r, s.Config.Job)
	if err != nil {
		return err
	}
	queued, err := s.Queue.Submit(r.Context(), job)
	if err != nil {
		return err
	}
	w.Header().Set("Location", Prefix+"/sweeps/"+queued.ID)
	return WriteJSON(w, http.StatusCreated, records.Sweep{
		Summary: queued, Results: []records.Result{}, Faults: []records.Fault{},
	})
}

// Page is some of the sweeps, newest first.
type Page struct {
	Sweeps []records.Summary `json:"sweeps"`
	// Next is the "before" that gives the next page, and is left out of the last.
	Next string `json:"next,omitempty"`
}

func (s Sweeps) list(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	limit, err := strconv.Atoi(cmp.Or(query.Get("limit"), strconv.Itoa(defaultPageSize)))
	if err != nil || limit < 1 || limit > maxPageSize {
		return Errorf(http.StatusBadRequest, "limit must be a whole number from 1 to %d", maxPageSize)
	}
	sweeps, err := s.Store.List(r.Context(), query.Get("before"), limit+1)
	if err != nil {
		return err
	}
	page := Page{Sweeps: sweeps}
	if len(sweeps) > limit {
		page = Page{sweeps[:limit], sweeps[limit-1].ID}
	}
	for i := range page.Sweeps {
		s.showPause(&page.Sweeps[i])
	}
	return WriteJSON(w, http.StatusOK, page)
}

func (s Sweeps) get(w http.ResponseWriter, r *http.Request) error {
	read := s.Store.Sweep
	if r.URL.Query().Get("results") == "failures" {
		read = s.Store.Failures
	}
	found, err := read(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	s.showPause(&found.Summary)
	return WriteJSON(w, http.StatusOK, found)
}

// showPause marks a pause that a full disk has kept out of the store.
func (s Sweeps) showPause(summary *records.Summary) {
	if event, why := s.Queue.Events.Latest(); why != "" && event.Sweep == summary.ID &&
		!summary.Paused && !summary.State.Ended() {
		summary.Paused, summary.Message = true, why
	}
}

func (s Sweeps) job(w http.ResponseWriter, r *http.Request) error {
	order, err := s.Store.Order(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	job, err := configs.ParseJob(order.Job, configs.Default().Job)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/toml")
	_, _ = w.Write([]byte(job.Sendable(s.Config.Daemon.StimulusDir).TOML()))
	return nil
}

func (s Sweeps) cancel(w http.ResponseWriter, r *http.Request) error {
	if _, err := s.Queue.Cancel(r.Context(), r.PathValue("id")); err != nil {
		return err
	}
	return s.get(w, r)
}

func (s Sweeps) health(w http.ResponseWriter, r *http.Request) error {
	if !s.Queue.Alive(time.Now()) {
		return Errorf(http.StatusServiceUnavailable, "the work has stalled")
	}
	if _, err := s.Store.List(r.Context(), "", 1); err != nil {
		return Errorf(http.StatusServiceUnavailable, "the store cannot be read")
	}
	return WriteJSON(w, http.StatusOK, map[string]string{"status": "ok"})
}

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(OpenAPI)
	return nil
}
