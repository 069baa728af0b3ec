package desk

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/pictures"
	"github.com/quaalm/quaalm/daemon/internal/report"
)

// pair finds the result that the path names, and its takes, whether the reference is a unit or a
// baseline. Their paths are made of stored names, never of the request's own text.
func (d desk) pair(r *http.Request) (pair pictures.Subject, location string, err error) {
	preset, err := api.PathInt(r, "preset")
	if err != nil {
		return pair, "", err
	}
	sweep, err := d.store.Summary(r.Context(), r.PathValue("id"))
	if err != nil {
		return pair, "", err
	}
	result, err := d.store.Result(r.Context(), sweep.ID, preset, r.PathValue("unit"))
	if err != nil {
		return pair, "", err
	}
	pair.Result = result.Result
	pair.Reference, pair.Test = report.TakeFinder(d.store, sweep)(result)
	return pair, fmt.Sprintf("%s/sweeps/%s/presets/%d/pairs/%s", api.Prefix, sweep.ID, preset, url.PathEscape(result.Unit)), nil
}

func sides(pair pictures.Subject) map[string][]string {
	return map[string][]string{"reference": pair.Reference, "test": pair.Test}
}

func (d desk) listTakes(w http.ResponseWriter, r *http.Request) error {
	pair, location, err := d.pair(r)
	if err != nil {
		return err
	}
	urls := map[string][]string{}
	for side, files := range sides(pair) {
		urls[side] = make([]string, len(files))
		for i := range files {
			urls[side][i] = fmt.Sprintf("%s/%s/%d", location, side, i+1)
		}
	}
	return api.WriteJSON(w, http.StatusOK, urls)
}

func (d desk) take(w http.ResponseWriter, r *http.Request) error {
	pair, _, err := d.pair(r)
	if err != nil {
		return err
	}
	number, err := api.PathInt(r, "take")
	if err != nil {
		return err
	}
	files := sides(pair)[r.PathValue("side")]
	if number < 1 || number > len(files) {
		return api.Errorf(http.StatusNotFound, "%.20q has no take %d on disk: the sides are reference and test", r.PathValue("side"), number)
	}
	w.Header().Set("Content-Type", "audio/wav")
	http.ServeFile(w, r, files[number-1])
	return nil
}

func (d desk) pictures(w http.ResponseWriter, r *http.Request) error {
	pair, _, err := d.pair(r)
	if err != nil {
		return err
	}
	most := max(len(pair.Result.Findings), 1)
	number, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("finding"), "1"))
	if err != nil || number < 1 || number > most {
		return api.Errorf(http.StatusBadRequest, "finding must be a whole number from 1 to %d", most)
	}
	pair.Finding = number - 1
	var drawn []pictures.Picture
	err = d.inTurn(r, func() (err error) {
		drawn, err = pictures.Draw(r.Context(), pair)
		return err
	})
	if errors.Is(err, pictures.ErrNoTakes) {
		return api.Errorf(http.StatusNotFound, "%v", err)
	} else if err != nil {
		return err
	}
	// The turn is over by now, so a slow client keeps nobody else waiting.
	return api.WriteJSON(w, http.StatusOK, drawn)
}
