package api

import (
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/stimulus"
)

// Take is one recording that can be downloaded.
type Take struct {
	Unit string `json:"unit"`
	// Take counts from 1.
	Take int    `json:"take"`
	URL  string `json:"url"`
}

// keptUnits returns the preset that the path names, and the units whose takes of it may be on
// disk. Paths are made only of these stored names, never of the request's own text.
func (s Sweeps) keptUnits(r *http.Request) (summary records.Summary, preset int, units []string, err error) {
	if preset, err = PathInt(r, "preset"); err != nil {
		return summary, 0, nil, err
	}
	if summary, err = s.Store.Summary(r.Context(), r.PathValue("id")); err != nil {
		return summary, 0, nil, err
	}
	if _, err = s.Store.Result(r.Context(), summary.ID, preset, summary.Test[0]); err != nil {
		return summary, 0, nil, err
	}
	if summary.Reference != "" {
		units = []string{summary.Reference}
	}
	return summary, preset, append(units, summary.Test...), nil
}

// QuerySignal reads which signal's takes a request is for, and returns the query that asks for the same.
func QuerySignal(r *http.Request) (signal stimulus.Kind, query string, err error) {
	switch signal = stimulus.Kind(r.URL.Query().Get("signal")); signal {
	case "", stimulus.KindStimulus:
		return stimulus.KindStimulus, "", nil
	case stimulus.KindProbe, stimulus.KindSustain:
		return signal, "?signal=" + string(signal), nil
	default:
		return "", "", Errorf(http.StatusBadRequest, "signal must be stimulus, probe or sustain")
	}
}

func (s Sweeps) listTakes(w http.ResponseWriter, r *http.Request) error {
	summary, preset, units, err := s.keptUnits(r)
	if err != nil {
		return err
	}
	signal, query, err := QuerySignal(r)
	if err != nil {
		return err
	}
	listed := []Take{}
	for _, unit := range units {
		location := fmt.Sprintf("%s/sweeps/%s/presets/%d/takes/%s", Prefix, summary.ID, preset, url.PathEscape(unit))
		for i := range s.Store.TakeFiles(summary.ID, preset, takes.Folder(unit, signal)) {
			listed = append(listed, Take{unit, i + 1, fmt.Sprintf("%s/%d%s", location, i+1, query)})
		}
	}
	return WriteJSON(w, http.StatusOK, listed)
}

func (s Sweeps) download(w http.ResponseWriter, r *http.Request) error {
	summary, preset, units, err := s.keptUnits(r)
	if err != nil {
		return err
	}
	number, err := PathInt(r, "take")
	if err != nil {
		return err
	}
	signal, _, err := QuerySignal(r)
	if err != nil {
		return err
	}
	unit := r.PathValue("unit")
	var files []string
	if slices.Contains(units, unit) {
		files = s.Store.TakeFiles(summary.ID, preset, takes.Folder(unit, signal))
	}
	if number < 1 || number > len(files) {
		return Errorf(http.StatusNotFound,
			"take %d of unit %.40q is not on disk: it was not recorded, not kept, or has expired", number, unit)
	}
	name := fmt.Sprintf("%d-%s-%s", preset, strings.ReplaceAll(takes.Folder(unit, signal), "/", "-"),
		filepath.Base(files[number-1]))
	w.Header().Set("Content-Type", "audio/wav")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	http.ServeFile(w, r, files[number-1])
	return nil
}
