package api

import (
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"

	"github.com/quaalm/quaalm/daemon/internal/store"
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
func (s Sweeps) keptUnits(r *http.Request) (summary store.Summary, preset int, units []string, err error) {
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

func (s Sweeps) listTakes(w http.ResponseWriter, r *http.Request) error {
	summary, preset, units, err := s.keptUnits(r)
	if err != nil {
		return err
	}
	takes := []Take{}
	for _, unit := range units {
		for i := range s.Store.TakeFiles(summary.ID, preset, unit) {
			takes = append(takes, Take{unit, i + 1, fmt.Sprintf("%s/sweeps/%s/presets/%d/takes/%s/%d", Prefix, summary.ID, preset, url.PathEscape(unit), i+1)})
		}
	}
	return WriteJSON(w, http.StatusOK, takes)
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
	unit := r.PathValue("unit")
	var files []string
	if slices.Contains(units, unit) {
		files = s.Store.TakeFiles(summary.ID, preset, unit)
	}
	if number < 1 || number > len(files) {
		return Errorf(http.StatusNotFound, "take %d of unit %.40q is not on disk: it was not recorded, not kept, or has expired", number, unit)
	}
	name := fmt.Sprintf("%d-%s-%s", preset, unit, filepath.Base(files[number-1]))
	w.Header().Set("Content-Type", "audio/wav")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	http.ServeFile(w, r, files[number-1])
	return nil
}
