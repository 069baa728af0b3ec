package daemon

import (
	"context"
	"math"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/records"
)

// addMetrics serves /metrics for Prometheus.
func addMetrics(s *service) error {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	metrics := promauto.With(registry)

	results := metrics.NewCounterVec(prometheus.CounterOpts{Name: "quaalm_results_total",
		Help: "Results stored, by verdict."}, []string{"verdict"})
	for _, verdict := range []analysis.Verdict{analysis.Equivalent, analysis.Different, analysis.Inconclusive} {
		results.WithLabelValues(verdict.String())
	}
	takes := metrics.NewCounter(prometheus.CounterOpts{Name: "quaalm_takes_total", Help: "Takes begun."})
	faults := metrics.NewCounter(prometheus.CounterOpts{Name: "quaalm_faults_total",
		Help: "Failed attempts, up to and including a pause."})
	s.queue.Events.Observe(func(event Event) {
		switch event.Kind {
		case EventResult:
			results.WithLabelValues(event.Result.Verdict.String()).Inc()
		case EventTake:
			takes.Inc()
		case EventFault, EventPaused:
			faults.Inc()
		}
	})

	gauge := func(name, help string, read func() (int64, error)) {
		metrics.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			value, err := read()
			if err != nil {
				return math.NaN()
			}
			return float64(value)
		})
	}
	gauge("quaalm_disk_free_bytes", "Room on the data folder's disk.", s.store.FreeBytes)
	gauge("quaalm_sweeps_pending", "Sweeps that are running or queued.", func() (int64, error) {
		pending, err := s.store.Pending(context.Background(), records.FromDaemon)
		return int64(len(pending)), err
	})
	gauge("quaalm_paused", "1 while the rig waits for a person.", func() (int64, error) {
		if _, why := s.queue.Events.Latest(); why != "" {
			return 1, nil
		}
		return 0, nil
	})

	handler := promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	s.routes = append(s.routes, api.Route{Method: http.MethodGet, Path: "/metrics",
		Handle: func(w http.ResponseWriter, r *http.Request) error {
			handler.ServeHTTP(w, r)
			return nil
		}})
	return nil
}
