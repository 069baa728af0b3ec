package configs

import (
	"errors"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Fleet is the [fleet] table.
type Fleet struct {
	// URL is the NATS server, or a cluster's servers with commas between them. With "" the rig works alone.
	URL string `toml:"url"`
	// Name is the rack's, and by default the computer's.
	Name string `toml:"name"`
	// TakeWork lets the rack record the fleet's presets. Without it a daemon only shows them, and sends its line's records.
	TakeWork bool `toml:"take_work"`
	// CopyTakes lets a daemon or a command fetch the takes of other racks' failures, for listening.
	CopyTakes bool `toml:"copy_takes"`
	// Lease is how long a rack that has gone silent keeps its preset, in a sweep that is submitted with this table.
	Lease time.Duration `toml:"lease"`

	CredentialsFile string `toml:"credentials_file"`
	TokenFile       string `toml:"token_file"`
	User            string `toml:"user"`
	PasswordFile    string `toml:"password_file"`
	TLSCA           string `toml:"tls_ca"`
	TLSCert         string `toml:"tls_cert"`
	TLSKey          string `toml:"tls_key"`
}

// rackName is safe as one token of a NATS subject.
var rackName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$`)

func defaultFleet() Fleet { return Fleet{TakeWork: true, CopyTakes: true, Lease: 20 * time.Second} }

// LoadFleet reads the [fleet] table of a file that need not describe a rig.
func LoadFleet(path string) (Fleet, error) {
	config, err := load(path, func(c *Config) error { return c.Fleet.prepare(c) })
	if err != nil {
		return Fleet{}, err
	}
	return config.Fleet, nil
}

// prepare makes the table's paths absolute, then checks it.
func (f *Fleet) prepare(config *Config) error {
	config.resolve(&f.CredentialsFile, &f.TokenFile, &f.PasswordFile, &f.TLSCA, &f.TLSCert, &f.TLSKey)
	return f.Check()
}

// Check returns an error with a line for each mistake in the table. It reads no file.
func (f Fleet) Check() error {
	return errors.Join(
		mistakeIf(f.URL != "" && f.Servers() == "",
			"fleet.url", "it is not a NATS server's URL: write one such as nats://HOST:4222, or tls://HOST:4222"),
		mistakeIf(f.Name != "" && !rackName.MatchString(f.Name),
			"fleet.name", "%.60q cannot name a rack: use up to 40 of the letters A to Z, digits, '-' and '_'", f.Name),
		mistakeIf(f.Lease < time.Second || f.Lease > time.Hour,
			"fleet.lease", `%v is outside the limit: use "1s" to "1h"`, f.Lease),
		mistakeIf((f.User == "") != (f.PasswordFile == ""),
			"fleet.user", "a login needs both user and password_file: give the other too"),
		mistakeIf((f.TLSCert == "") != (f.TLSKey == ""),
			"fleet.tls_cert", "a client's certificate needs both tls_cert and tls_key: give the other too"))
}

// Servers is the URL without any secret that it holds, for people to read. It is "" for a URL that is not valid.
func (f Fleet) Servers() string {
	var servers []string
	for server := range strings.SplitSeq(f.URL, ",") {
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		address, err := url.Parse(server)
		if err != nil || address.Hostname() == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, address.Scheme) {
			return ""
		}
		servers = append(servers, address.Scheme+"://"+address.Host)
	}
	return strings.Join(servers, ",")
}

// RackName is Name, or else the computer's name without its domain.
func (f Fleet) RackName() (string, error) {
	if f.Name != "" {
		return f.Name, nil
	}
	host, err := os.Hostname()
	if host, _, _ = strings.Cut(host, "."); err != nil || !rackName.MatchString(host) {
		return "", keyError("fleet.name", "missing, and the computer's name will not do: name this rack, or pass --name")
	}
	return host, nil
}
