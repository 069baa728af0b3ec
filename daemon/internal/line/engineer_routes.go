package line

import (
	"bytes"
	"context"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/frame"
	"github.com/quaalm/quaalm/daemon/records"
)

//go:embed station/assets
var stationAssets embed.FS

const setUpAdvice = "This daemon's config names no baseline. Write a station's config with <code>quaalm init " +
	"--example line-demo station.toml</code>, " +
	"record a golden unit with <code>quaalm baseline record golden station.toml</code>, " +
	"then run <code>quaalm serve station.toml</code>."

// pageRoutes serves the operator's screen where units can be tested, and the station's page also where a fleet
// sends records.
func (s *Service) pageRoutes() []api.Route {
	config := s.station.Config
	operator, station := []api.Route{frame.Unset("line", setUpAdvice)}, []api.Route{frame.Unset("station", setUpAdvice)}
	if config.Sweep.Baseline != "" {
		operator = frame.Page("line", assets)
	}
	if config.Sweep.Baseline != "" || config.Fleet.URL != "" {
		files, _ := fs.Sub(stationAssets, "station") // the path is well formed
		station = frame.Page("station", files)
	}
	return append(operator, station...)
}

// KeepDigests packs new records until ctx ends, so that the station's page never has many to read.
func (s *Service) KeepDigests(ctx context.Context) error {
	for {
		if err := s.station.Store.DigestLineRecords(ctx); err != nil && ctx.Err() == nil {
			s.onError(fmt.Errorf("packing the line's records for its statistics: %w", err))
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(10 * time.Minute):
		}
	}
}

func (s *Service) overview(w http.ResponseWriter, r *http.Request, filter records.LineFilter) error {
	overview, err := overviewOf(r.Context(), s.station.Store, filter)
	if err != nil {
		return err
	}
	return api.WriteJSON(w, http.StatusOK, overview)
}

func (s *Service) statsCSV(w http.ResponseWriter, r *http.Request, filter records.LineFilter) error {
	by := r.URL.Query().Get("by")
	if err := checkSplit(by); err != nil {
		return api.Errorf(http.StatusBadRequest, "%v", err)
	}
	groups, err := SummariseBy(r.Context(), s.station.Store, filter, by)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="line-stats.csv"`)
	_ = WriteStatsCSV(w, groups) // a client that has gone needs no answer
	return nil
}

func (s *Service) certificate(w http.ResponseWriter, r *http.Request) error {
	record, err := s.station.Store.LineRecord(r.Context(), r.PathValue("record"))
	if err != nil {
		return err
	}
	var page bytes.Buffer
	if err := writeRecord(r.Context(), &page, s.station.Store, record, true); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", certificatePolicy+"; frame-ancestors 'none'")
	_, _ = page.WriteTo(w) // a client that has gone needs no answer
	return nil
}
