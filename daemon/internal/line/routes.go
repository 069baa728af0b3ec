package line

import (
	"context"
	"embed"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/queue"
	"github.com/quaalm/quaalm/daemon/records"
)

//go:embed assets
var assets embed.FS

// Display is what the station's screen shows.
type Display struct {
	Station  string `json:"station"`
	Baseline string `json:"baseline"`
	// Testing is the serial number of the unit under test, and Progress the last news of it.
	Testing  string         `json:"testing"`
	Progress *records.Event `json:"progress"`
	// Latest is the last test's record until the next scan, and Refusal why that scan was not tested.
	Latest  *records.LineRecord `json:"latest"`
	Refusal string              `json:"refusal"`
	// Measurements words those of Latest.
	Measurements []records.ShownMeasurement `json:"measurements"`
	// ExampleSerialNumber is one that the station would take, or "".
	ExampleSerialNumber string `json:"example_serial_number"`
}

// Service is a station within a daemon, whose rig it shares with the queue.
type Service struct {
	station Station
	rig     *queue.Turns
	onError func(error)
	orders  chan order

	mu      sync.Mutex
	display Display
}

// order is a scan that has been given the rig.
type order struct {
	unit    Unit
	release func()
	answer  chan answer
}

type answer struct {
	test records.LineTest
	err  error
}

// NewService returns a service that tests nothing until Run is called. onError is told of what fails outside a test.
func NewService(station Station, rig *queue.Turns, onError func(error)) *Service {
	s := &Service{
		station: station, rig: rig, onError: onError, orders: make(chan order),
		display: Display{
			Station: station.Name(), Baseline: station.Config.Sweep.Baseline,
			ExampleSerialNumber: station.Config.Line.ExampleSerialNumber(),
		},
	}
	s.station.Busy = rig.Busy
	s.station.OnEvent = func(event records.Event) {
		s.show(func(d *Display) { d.Progress = &event })
		station.tell(event)
	}
	return s
}

// Run tests units until ctx ends. A test goes on though whoever asked for it has gone.
func (s *Service) Run(ctx context.Context) error {
	announcer := NewAnnouncer(s.station.Config.Line.Hook, s.onError)
	defer announcer.Close()
	for {
		select {
		case <-ctx.Done():
			return nil
		case order := <-s.orders:
			test, err := s.station.Test(ctx, order.unit)
			order.release()
			s.show(func(d *Display) {
				if d.Testing, d.Progress = "", nil; err != nil {
					d.Refusal = err.Error()
				} else {
					d.Latest = &test.Record
				}
			})
			announcer.Announce(test)
			order.answer <- answer{test, err}
		}
	}
}

func (s *Service) show(change func(*Display)) Display {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.display)
	return s.display
}

// Routes lists what it serves.
func (s *Service) Routes() []api.Route {
	const prefix = api.Prefix + "/line"
	routes := []api.Route{
		{Method: http.MethodGet, Path: prefix, Handle: func(w http.ResponseWriter, _ *http.Request) error {
			display := s.show(func(*Display) {})
			if display.Measurements = []records.ShownMeasurement{}; display.Latest != nil {
				display.Measurements = Show(display.Latest.Measurements)
			}
			return api.WriteJSON(w, http.StatusOK, display)
		}},
		{Method: http.MethodPost, Path: prefix + "/tests", Handle: s.test},
		{Method: http.MethodGet, Path: prefix + "/records", Handle: filtered(s.records)},
		{Method: http.MethodGet, Path: prefix + "/records.csv", Handle: filtered(s.csv)},
		{Method: http.MethodGet, Path: prefix + "/stats", Handle: filtered(s.stats)},
		{Method: http.MethodGet, Path: prefix + "/stats.csv", Handle: filtered(s.statsCSV)},
		{Method: http.MethodGet, Path: prefix + "/overview", Handle: filtered(s.overview)},
		{Method: http.MethodGet, Path: prefix + "/records/{record}/certificate", Handle: s.certificate},
	}
	return append(routes, s.pageRoutes()...)
}

func (s *Service) test(w http.ResponseWriter, r *http.Request) error {
	unit, err := api.ReadJSON[Unit](w, r)
	if err != nil {
		return err
	}
	release, err := s.admit(unit)
	if err != nil {
		return err
	}
	placed := order{unit, release, make(chan answer, 1)}
	select {
	case s.orders <- placed:
	case <-r.Context().Done():
		release()
		s.show(func(d *Display) { d.Testing = "" })
		return nil
	}
	// The server's deadlines are for requests that take no rig time.
	control := http.NewResponseController(w)
	_, _ = control.SetReadDeadline(time.Time{}), control.SetWriteDeadline(time.Time{})
	done := <-placed.answer
	if done.err != nil {
		return api.Errorf(http.StatusConflict, "%v", done.err)
	}
	return api.WriteJSON(w, http.StatusCreated, done.test)
}

// admit takes the rig for a scan. Any scan but one during a test clears the last outcome, which
// could be taken for this unit's.
func (s *Service) admit(unit Unit) (release func(), err error) {
	s.show(func(d *Display) {
		if d.Testing != "" {
			err = api.Errorf(http.StatusConflict, "%s is still being tested: wait for its outcome, then scan again",
				d.Testing)
			return
		}
		isFree := false
		if refused := s.station.CheckUnit(unit); refused != nil {
			err = api.Errorf(http.StatusBadRequest, "%v", refused)
		} else if release, isFree = s.rig.TryTake(); !isFree {
			err = api.Errorf(http.StatusConflict, "the rig is busy with a sweep: wait for it, or cancel it")
		}
		if d.Latest, d.Testing, d.Refusal = nil, unit.SerialNumber, ""; err != nil {
			d.Testing, d.Refusal = "", err.Error()
		}
	})
	return release, err
}

// filtered reads a request's query for a handler.
func filtered(
	handle func(http.ResponseWriter, *http.Request, records.LineFilter) error,
) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		values := r.URL.Query()
		query := records.LineQuery{
			SerialNumber: values.Get("serial_number"), Station: values.Get("station"),
			Since: values.Get("since"), Until: values.Get("until"),
		}
		filter, err := query.Filter(time.Now())
		if err != nil {
			return api.Errorf(http.StatusBadRequest, "%v", err)
		}
		return handle(w, r, filter)
	}
}

func (s *Service) records(w http.ResponseWriter, r *http.Request, filter records.LineFilter) (err error) {
	const defaultLimit, maxLimit = 100, 1000
	if filter.Newest = defaultLimit; r.URL.Query().Has("limit") {
		if filter.Newest, err = strconv.Atoi(r.URL.Query().Get("limit")); err != nil ||
			filter.Newest < 1 || filter.Newest > maxLimit {
			return api.Errorf(http.StatusBadRequest, "limit must be a whole number from 1 to %d", maxLimit)
		}
	}
	found, err := Records(r.Context(), s.station.Store, filter)
	if err != nil {
		return err
	}
	return api.WriteJSON(w, http.StatusOK, found)
}

func (s *Service) csv(w http.ResponseWriter, r *http.Request, filter records.LineFilter) error {
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="line-records.csv"`)
	if err := WriteCSV(r.Context(), w, s.station.Store, filter); err != nil {
		s.onError(fmt.Errorf("the line's records were not all sent: %w", err))
		// A broken connection is the only way left to say that the table is not whole.
		panic(http.ErrAbortHandler)
	}
	return nil
}

func (s *Service) stats(w http.ResponseWriter, r *http.Request, filter records.LineFilter) error {
	stats, err := Summarise(r.Context(), s.station.Store, filter)
	if err != nil {
		return err
	}
	return api.WriteJSON(w, http.StatusOK, stats)
}
