package fleet

import (
	"context"
	"embed"
	"maps"
	"math"
	"net/http"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/frame"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

const (
	sweepsOnPage = 20
	// falseAlarmRate is how often a fleet of sound racks has one marked, in one look at a sweep.
	falseAlarmRate = 0.01
)

//go:embed assets
var assets embed.FS

// View is the fleet as one member sees it.
type View struct {
	// Name is this rack's.
	Name      string `json:"name"`
	Server    string `json:"server"`
	Connected bool   `json:"connected"`
	// Troubles says what keeps this rack from doing its part.
	Troubles []string       `json:"troubles"`
	Racks    []records.Rack `json:"racks"`
	// Sweeps are the latest, and Shares divides the one called Sweep among the racks.
	Sweeps []records.Summary `json:"sweeps"`
	Sweep  string            `json:"sweep"`
	Shares []Share           `json:"shares"`
}

// Share is one rack's part in a sweep.
type Share struct {
	Rack   string         `json:"rack"`
	Counts records.Counts `json:"counts"`
	// Suspect says that more of its results are failures than chance explains.
	Suspect bool `json:"suspect"`
}

// Routes serves the fleet's page and its data. A nil member, which is a rig that works alone, has no page.
func (m *Member) Routes() []api.Route {
	routes := []api.Route{{Method: http.MethodGet, Path: api.Prefix + "/fleet", Handle: m.serveView}}
	if m == nil {
		return append(routes, frame.Unset("fleet", "This daemon is in no fleet. "+
			"Start it with <code>quaalm serve CONFIG --fleet URL</code>, "+
			"where URL is that of the NATS server which the racks share."))
	}
	return append(routes, frame.Page("fleet", assets)...)
}

func (m *Member) serveView(w http.ResponseWriter, r *http.Request) error {
	if m == nil {
		return api.Errorf(http.StatusNotFound, "this daemon is in no fleet: start it with --fleet URL")
	}
	view, err := m.view(r.Context(), r.URL.Query().Get("sweep"))
	if err != nil {
		return err
	}
	return api.WriteJSON(w, http.StatusOK, view)
}

// view is of the given sweep, or with "" of the latest that has results.
func (m *Member) view(ctx context.Context, id string) (view View, err error) {
	view = View{Name: m.name, Server: m.link.servers, Sweep: id, Troubles: []string{}}
	if s := m.joined.Load(); s != nil && s.conn.IsConnected() {
		view.Racks, err = s.roster(ctx)
		view.Connected = err == nil
	}
	if !view.Connected {
		own := m.status()
		own.LastSeen = store.Now()
		view.Racks = []records.Rack{own}
	}
	m.mu.Lock()
	view.Troubles = append(view.Troubles, slices.Compact(slices.Sorted(maps.Values(m.troubles)))...)
	if why, isAway := m.troubles["connecting"]; isAway {
		view.Troubles = []string{why}
	}
	m.mu.Unlock()
	if view.Sweeps, err = m.store.LatestOf(ctx, records.FromFleet, sweepsOnPage); err != nil {
		return view, err
	}
	if id != "" {
		if _, err := m.store.Summary(ctx, id); err != nil {
			return view, err
		}
	} else if i := slices.IndexFunc(view.Sweeps, func(summary records.Summary) bool { return summary.Done > 0 }); i >= 0 {
		view.Sweep = view.Sweeps[i].ID
	}
	counts, err := m.store.CountsByRig(ctx, view.Sweep)
	view.Shares = sharesOf(counts)
	return view, err
}

// sharesOf marks a rack by Fisher's exact test, one-sided, of its failures against the other
// racks', with Bonferroni's correction. A unit's own bugs fall on racks as the presets do, by chance.
func sharesOf(countsByRack map[string]records.Counts) []Share {
	var results, failures int
	for _, counts := range countsByRack {
		results += counts.Equivalent + counts.Different + counts.Inconclusive
		failures += counts.Different + counts.Inconclusive
	}
	shares := []Share{}
	for _, name := range slices.Sorted(maps.Keys(countsByRack)) {
		counts := countsByRack[name]
		own := counts.Different + counts.Inconclusive
		chance := chanceOfAtLeast(own, own+counts.Equivalent, failures, results)
		shares = append(shares, Share{name, counts, chance < falseAlarmRate/float64(len(countsByRack))})
	}
	return shares
}

// chanceOfAtLeast is that of so many failures among results that are drawn from all.
func chanceOfAtLeast(failures, drawn, allFailures, all int) (chance float64) {
	logChoose := func(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
	for ; failures <= min(drawn, allFailures); failures++ {
		chance += math.Exp(logChoose(allFailures, failures) + logChoose(all-allFailures, drawn-failures) - logChoose(all, drawn))
	}
	return chance
}
