package daemon

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"strings"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/internal/textfile"
)

// access is where the daemon listens, and whom it lets in.
type access struct {
	address string
	token   string      // "" for none
	tls     *tls.Config // nil for plain HTTP
}

func readAccess(config *configs.Config) (a access, err error) {
	settings := config.Daemon
	a.address = settings.Listen
	if _, _, err := net.SplitHostPort(a.address); err != nil {
		return a, fmt.Errorf("daemon.listen: %q is not an address: write host and port, such as %s", a.address, configs.DefaultListen)
	}
	if settings.TokenFile != "" {
		if a.token, err = ReadToken(settings.TokenFile); err != nil {
			return a, fmt.Errorf("daemon.token_file: %w", err)
		}
	} else if !api.IsLoopback(a.address) {
		return a, fmt.Errorf("daemon.token_file: missing, and other machines can reach %s: "+
			"put a long random token in a file and name it here, or listen on %s",
			a.address, configs.DefaultListen)
	}
	if settings.TLSCert != "" {
		certificate, err := tls.LoadX509KeyPair(settings.TLSCert, settings.TLSKey)
		if err != nil {
			return a, fmt.Errorf("daemon.tls_cert: %w", err)
		}
		a.tls = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	return a, nil
}

func (a access) listen(ctx context.Context) (listener net.Listener, url string, err error) {
	if listener, err = new(net.ListenConfig).Listen(ctx, "tcp", a.address); err != nil {
		return nil, "", fmt.Errorf("%w; choose another address with --listen", err)
	}
	if a.tls != nil {
		return tls.NewListener(listener, a.tls), "https://" + listener.Addr().String(), nil
	}
	return listener, "http://" + listener.Addr().String(), nil
}

// ReadToken reads a token from a file, without the space around it.
func ReadToken(path string) (string, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	token := strings.TrimSpace(text)
	if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf("%s must hold one word of ASCII: fill it with 'openssl rand -hex 24'", path)
	}
	return token, nil
}
