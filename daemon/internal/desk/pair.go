package desk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/pictures"
	"github.com/quaalm/quaalm/daemon/internal/report"
	"github.com/quaalm/quaalm/daemon/internal/review"
	sweeps "github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/stimulus"
)

// pair is a result with its takes, whether the reference is a unit or a baseline.
type pair struct {
	sweep  records.Summary
	result records.Result
	takes  report.TakeLister
	// location is the pair's own URL.
	location string
}

// findPair finds the result that the path names. Its takes' paths are made of stored names, never of the
// request's own text.
func (d desk) findPair(r *http.Request) (pair, error) {
	preset, err := api.PathInt(r, "preset")
	if err != nil {
		return pair{}, err
	}
	sweep, err := d.store.Summary(r.Context(), r.PathValue("id"))
	if err != nil {
		return pair{}, err
	}
	result, err := d.store.Result(r.Context(), sweep.ID, preset, r.PathValue("unit"))
	location := fmt.Sprintf("%s/sweeps/%s/presets/%d/pairs/%s", api.Prefix, sweep.ID, preset, url.PathEscape(result.Unit))
	return pair{sweep, result, report.TakeFinder(d.store, sweep), location}, err
}

func (p pair) sides(signal stimulus.Kind) map[string][]string {
	reference, test := p.takes(p.result, signal)
	return map[string][]string{"reference": reference, "test": test}
}

func (d desk) listTakes(w http.ResponseWriter, r *http.Request) error {
	found, err := d.findPair(r)
	if err != nil {
		return err
	}
	signal, query, err := api.QuerySignal(r)
	if err != nil {
		return err
	}
	urls := map[string][]string{}
	for side, files := range found.sides(signal) {
		urls[side] = make([]string, len(files))
		for i := range files {
			urls[side][i] = fmt.Sprintf("%s/%s/%d%s", found.location, side, i+1, query)
		}
	}
	return api.WriteJSON(w, http.StatusOK, urls)
}

func (d desk) take(w http.ResponseWriter, r *http.Request) error {
	found, err := d.findPair(r)
	if err != nil {
		return err
	}
	number, err := api.PathInt(r, "take")
	if err != nil {
		return err
	}
	signal, _, err := api.QuerySignal(r)
	if err != nil {
		return err
	}
	files := found.sides(signal)[r.PathValue("side")]
	if number < 1 || number > len(files) {
		return api.Errorf(http.StatusNotFound, "%.20q has no take %d on disk: the sides are reference and test",
			r.PathValue("side"), number)
	}
	w.Header().Set("Content-Type", "audio/wav")
	http.ServeFile(w, r, files[number-1])
	return nil
}

func (d desk) pictures(w http.ResponseWriter, r *http.Request) error {
	found, err := d.findPair(r)
	if err != nil {
		return err
	}
	most := max(len(found.result.Findings), 1)
	number, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("finding"), "1"))
	if err != nil || number < 1 || number > most {
		return api.Errorf(http.StatusBadRequest, "finding must be a whole number from 1 to %d", most)
	}
	subject := found.takes.Subject(found.result, number-1)
	subject.Compare = func(ctx context.Context) (*analysis.Comparison, error) {
		job, err := review.JobOf(ctx, d.store, found.sweep.ID)
		if err != nil {
			return nil, err
		}
		return (&sweeps.StoredTakes{Store: d.store, Sweep: found.sweep, Job: job}).Compare(ctx, found.result)
	}
	var drawn []pictures.Picture
	err = d.inTurn(r, func() (err error) {
		drawn, err = pictures.Draw(r.Context(), subject)
		return err
	})
	if errors.Is(err, pictures.ErrNoTakes) {
		return api.Errorf(http.StatusNotFound, "%v", err)
	} else if err != nil {
		return err
	}
	// The lock on drawing is released by now, so a slow client keeps nobody else waiting.
	return api.WriteJSON(w, http.StatusOK, drawn)
}
