package daemon

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyTheLoopbackNeedsNoToken(t *testing.T) {
	config := rackConfig(t, nil)
	for address, allowed := range map[string]bool{
		"127.0.0.1:8440": true, "localhost:1": true, "[::1]:1": true, ":8440": false, "0.0.0.0:8440": false, "[::]:1": false, "rack.example:1": false,
	} {
		config.Daemon.Listen = address
		if _, err := readAccess(config); (err == nil) != allowed {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestWithoutATokenOtherPagesAndHostsAreRefused(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, rackConfig(t, nil), t.TempDir())
	for _, c := range []struct {
		method, header string
		want           int
	}{
		{"GET", "Host: localhost:8440", 200},
		{"GET", "Host: rack.example", 403},
		{"GET", "Host: 127.0.0.1.example", 403},
		{"POST", "Origin: http://page.example", 403},
		{"POST", "Sec-Fetch-Site: cross-site", 403},
		{"POST", "Origin: " + d.Server, 415},
	} {
		if status, body := d.ask(c.method, "/api/v1/sweeps", "", c.header); status != c.want {
			t.Errorf("%s with %s: %d %s", c.method, c.header, status, body)
		}
	}
}

func TestWithATokenOverTLS(t *testing.T) {
	t.Parallel()
	config := rackConfig(t, keys{"more": "[daemon]\ntoken_file = \"token\"\ntls_cert = \"cert.pem\"\ntls_key = \"key.pem\""})
	// It lends its certificate for the loopback, and a client that trusts it.
	lender := httptest.NewTLSServer(nil)
	defer lender.Close()
	certificate, client := lender.TLS.Certificates[0], lender.Client()
	client.Jar = must(cookiejar.New(nil))
	for name, content := range map[string][]byte{
		"token":    []byte("\ufeffs3cret\r\n"),
		"cert.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]}),
		"key.pem":  pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(certificate.PrivateKey))}),
	} {
		if err := os.WriteFile(filepath.Join(filepath.Dir(config.Path), name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	d := startDaemon(t, config, t.TempDir())
	for _, c := range []struct {
		method, path, token string
		want                int
	}{
		{"GET", "/api/v1/sweeps", "", 401},
		{"GET", "/api/v1/sweeps", "s3cre", 401},
		{"GET", "/metrics", "", 401},
		{"GET", "/healthz", "", 200},
		{"GET", "/api/v1/sweeps", "s3cret", 200},
		{"POST", "/api/v1/session", "wrong", 200},
		{"GET", "/api/v1/sweeps", "", 401},
		{"POST", "/api/v1/session", "s3cret", 200},
		{"GET", "/api/v1/sweeps", "", 200},
	} {
		request := must(http.NewRequestWithContext(t.Context(), c.method, d.Server+c.path, nil))
		if c.token != "" {
			request.Header.Set("Authorization", "Bearer "+c.token)
		}
		response, err := client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if err := response.Body.Close(); err != nil || response.StatusCode != c.want || response.TLS == nil {
			t.Errorf("%+v gave %d, %v", c, response.StatusCode, err)
		}
	}

	d.stop()
	err := errors.Join(os.WriteFile(config.Daemon.TokenFile, []byte("\n"), 0o600), Serve(t.Context(), config, ServeOptions{DataDir: t.TempDir()}))
	wantText(t, fmt.Sprint(err), "must hold one word")
}
