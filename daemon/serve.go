package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/queue"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// ServeOptions are the settings of [Serve] that are not in the config.
type ServeOptions struct {
	DataDir string
	// Log is slog's default if nil.
	Log *slog.Logger
	// OnReady, if set, is given the daemon's URL once it answers there.
	OnReady func(url string)
}

// service is what the daemon's parts share.
type service struct {
	config *configs.Config
	store  *store.Store
	queue  *queue.Queue
	log    *slog.Logger
	routes []api.Route
	// workers each run until their context ends. An error from one stops the daemon.
	workers []func(context.Context) error
}

// parts lists what the daemon is made of. Each adds its routes, workers and observers of events.
var parts = []func(*service) error{addQueue, addLog, addHooks, addMetrics, addExpiry, addWatchdog, addWords, addFleet,
	addLine, addPages}

func addQueue(s *service) error {
	s.routes = append(s.routes, api.Sweeps{Config: s.config, Store: s.store, Queue: s.queue}.Routes()...)
	s.workers = append(s.workers, func(ctx context.Context) error {
		s.queue.Run(ctx)
		return nil
	})
	return nil
}

func newService(config *configs.Config, data *store.Store, log *slog.Logger, token string) (*service, error) {
	s := &service{config: config, store: data, queue: queue.New(config, data, log), log: log, routes: api.SessionRoutes(token)}
	for _, add := range parts {
		if err := add(s); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Serve runs the daemon until ctx ends: it works through the queue, going on with what an earlier
// daemon left unfinished, and answers the HTTP API. It holds the hardware only while it uses it.
func Serve(ctx context.Context, config *configs.Config, options ServeOptions) error {
	log := cmp.Or(options.Log, slog.Default())
	access, err := readAccess(config)
	if err != nil {
		return config.Blame(err)
	}
	data, err := store.Open(ctx, options.DataDir)
	if err != nil {
		return err
	}
	defer data.Close()
	release, err := data.Claim(ctx, "daemon", "the queue")
	if err != nil {
		return FaultError{err}
	}
	defer release()
	s, err := newService(config, data, log, access.token)
	if err != nil {
		return err
	}
	listener, url, err := access.listen(ctx)
	if err != nil {
		return FaultError{err}
	}

	running, ctx := errgroup.WithContext(ctx)
	server := &http.Server{
		Handler:     api.NewHandler(s.routes, access.token, log),
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		// The write limit leaves room for a long take over a slow network.
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, WriteTimeout: 10 * time.Minute, IdleTimeout: 2 * time.Minute,
	}
	running.Go(func() error { return serveUntilDone(ctx, server, listener) })
	for _, worker := range s.workers {
		running.Go(func() error { return worker(ctx) })
	}
	log.Info("listening", "url", url, "data", data.Dir())
	if options.OnReady != nil {
		options.OnReady(url)
	}
	return running.Wait()
}

func serveUntilDone(ctx context.Context, server *http.Server, listener net.Listener) error {
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return FaultError{err}
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		return server.Close()
	}
	return nil
}
