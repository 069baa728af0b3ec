package fleet

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/internal/textfile"
)

const (
	retryInterval = 500 * time.Millisecond
	// A server that misses three pings is away, as when a cable is pulled.
	pingInterval = 5 * time.Second
)

// link is the way to the server. It connects when first used, and again after any loss.
type link struct {
	// servers is the URL, for people to read.
	servers string
	options nats.Options

	mu      sync.Mutex
	current *server
}

// newLink reads the settings' files, and touches no network.
func newLink(settings configs.Fleet, name string) (*link, error) {
	if err := settings.Check(); err != nil {
		return nil, err
	}
	l := &link{servers: settings.Servers(), options: nats.GetDefaultOptions()}
	l.options.Url, l.options.Name, l.options.PingInterval = settings.URL, name, pingInterval
	// Each connection stands alone, so nothing is sent late from a buffer, and whatever follows a
	// loss knows that the server may have forgotten things.
	l.options.AllowReconnect = false
	l.options.AsyncErrorCB = func(*nats.Conn, *nats.Subscription, error) {} // the request that it spoils fails too
	l.options.User = settings.User
	for _, file := range []struct {
		key, path string
		use       nats.Option
	}{
		{"credentials_file", settings.CredentialsFile, nats.UserCredentials(settings.CredentialsFile)},
		{"token_file", settings.TokenFile, readSecret(settings.TokenFile, &l.options.Token)},
		{"password_file", settings.PasswordFile, readSecret(settings.PasswordFile, &l.options.Password)},
		{"tls_ca", settings.TLSCA, nats.RootCAs(settings.TLSCA)},
		{"tls_cert", settings.TLSCert, nats.ClientCert(settings.TLSCert, settings.TLSKey)},
	} {
		if file.path == "" {
			continue
		}
		if err := file.use(&l.options); err != nil {
			return nil, fmt.Errorf("fleet.%s: %w", file.key, err)
		}
	}
	return l, nil
}

func readSecret(path string, into *string) nats.Option {
	return func(*nats.Options) error {
		text, err := textfile.Read(path)
		if *into = strings.TrimSpace(text); err == nil && *into == "" {
			return fmt.Errorf("%s is empty: put the secret in it", path)
		}
		return err
	}
}

// reach returns the server, connecting if need be.
func (l *link) reach(ctx context.Context) (*server, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.current != nil && l.current.conn.IsConnected() {
		return l.current, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	options := l.options
	if deadline, isSet := ctx.Deadline(); isSet {
		options.Timeout = max(min(options.Timeout, time.Until(deadline)), time.Millisecond)
	}
	connected, lose := context.WithCancel(context.Background())
	options.ClosedCB = func(*nats.Conn) { lose() }
	conn, err := options.Connect()
	if err != nil {
		lose()
		return nil, l.explain(err)
	}
	if l.current, err = openServer(ctx, connected, conn); err != nil {
		conn.Close()
		return nil, fmt.Errorf("the NATS server at %s: %w", l.servers, err)
	}
	return l.current, nil
}

func (l *link) explain(err error) error {
	switch {
	case errors.Is(err, nats.ErrAuthorization) || strings.Contains(strings.ToLower(err.Error()), nats.AUTHORIZATION_ERR):
		return refusef("the NATS server at %s does not let us in: give its credentials in the [fleet] table", l.servers)
	case errors.Is(err, nats.ErrTLS) || errors.Is(err, nats.ErrSecureConnWanted):
		return refusef("the NATS server at %s: %w; check fleet.tls_ca and fleet.tls_cert", l.servers, err)
	}
	// The rest of the message names a port that changes with each attempt, which would make each error look new.
	if network, ok := errors.AsType[*net.OpError](err); ok {
		err = network.Err
	}
	return fmt.Errorf("no NATS server answers at %s (%w): start one with 'nats-server -js', or check the URL", l.servers, err)
}

// use runs a step on the server. The step's context ends if the connection does.
func (l *link) use(ctx context.Context, step func(context.Context, *server) error) error {
	s, err := l.reach(ctx)
	if err != nil {
		return err
	}
	connected, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.connected, cancel)()
	err = step(connected, s)
	switch {
	case err == nil || ctx.Err() != nil:
	case !s.conn.IsConnected():
		return fmt.Errorf("the connection to the NATS server at %s was lost", l.servers)
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("the NATS server at %s does not answer in time", l.servers)
	case isStreamGone(err):
		s.conn.Close() // the next connection makes it again
	}
	return err
}

func (l *link) isConnected() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.current != nil && l.current.conn.IsConnected()
}

func (l *link) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.current != nil {
		l.current.conn.Close()
	}
}

// sleep waits for the given time, and says whether ctx outlasted it.
func sleep(ctx context.Context, wait time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(wait):
		return true
	}
}

// RefusedError is a mistake in a request or a setting, as against trouble with the network.
type RefusedError struct{ error }

func (e RefusedError) Unwrap() error { return e.error }

func refusef(format string, args ...any) error { return RefusedError{fmt.Errorf(format, args...)} }
