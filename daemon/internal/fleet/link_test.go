package fleet

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/internal/testkit/natstest"
)

func saveFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// selfSigned makes a certificate for the loopback, good for a server and a client, and its key.
func selfSigned(t *testing.T) (certificate, key string) {
	private := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	signed := must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))
	return saveFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})),
		saveFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))
}

func TestCredentialsAndTLS(t *testing.T) {
	t.Parallel()
	secret := saveFile(t, []byte("s3cret\n"))
	certificate, key := selfSigned(t)
	for name, c := range map[string]struct {
		flags   []string
		give    func(*configs.Fleet)
		without string
	}{
		"token":    {[]string{"--auth", "s3cret"}, func(f *configs.Fleet) { f.TokenFile = secret }, "give its credentials"},
		"password": {[]string{"--user", "rack", "--pass", "s3cret"}, func(f *configs.Fleet) { f.User, f.PasswordFile = "rack", secret }, "give its credentials"},
		"TLS": {
			[]string{"--tlsverify", "--tlscert", certificate, "--tlskey", key, "--tlscacert", certificate},
			func(f *configs.Fleet) { f.TLSCA, f.TLSCert, f.TLSKey = certificate, certificate, key }, "check fleet.tls_ca",
		},
	} {
		settings := configs.Default().Fleet
		settings.URL = natstest.Start(t, c.flags...).URL
		if err := newTestClient(t, settings).Sync(t.Context()); !errors.As(err, new(RefusedError)) || !strings.Contains(fmt.Sprint(err), c.without) {
			t.Errorf("without the %s: %v", name, err)
		}
		c.give(&settings)
		if err := newTestClient(t, settings).Sync(t.Context()); err != nil {
			t.Errorf("with the %s: %v", name, err)
		}
	}
}

func TestAServerWithoutJetStreamIsNamed(t *testing.T) {
	t.Parallel()
	settings := configs.Default().Fleet
	settings.URL = natstest.Start(t, "-js=false").URL
	if err := newTestClient(t, settings).Sync(t.Context()); !strings.Contains(fmt.Sprint(err), "start it with -js") {
		t.Errorf("got %v", err)
	}
}
