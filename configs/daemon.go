package configs

import (
	"errors"
	"net"
	"net/url"
	"time"
)

func (c *Config) prepareDaemon() error {
	daemon := &c.Daemon
	c.resolve(&daemon.TokenFile, &daemon.TLSCert, &daemon.TLSKey, &daemon.StimulusDir)
	_, _, err := net.SplitHostPort(daemon.Listen)
	return errors.Join(
		mistakeIf(err != nil, "daemon.listen", "%q is not an address: write host and port, such as %q", daemon.Listen, DefaultListen),
		mistakeIf((daemon.TLSCert == "") != (daemon.TLSKey == ""), "daemon.tls_cert",
			"TLS needs both tls_cert and tls_key: give the other too"),
		daemon.Hook.prepare(c, "daemon.hook"))
}

// prepare resolves and checks the hook whose table is at key.
func (h *Hook) prepare(config *Config, key string) error {
	if len(h.Command) > 0 {
		config.resolveIfPath(&h.Command[0])
	}
	return errors.Join(
		mistakeIf(len(h.Command) > 0 && h.Command[0] == "",
			key+".command", "the program's name is empty: give it first, then its arguments"),
		mistakeIf(h.Webhook != "" && !isWebAddress(h.Webhook),
			key+".webhook", "it is not a URL: start it with http:// or https://"),
		mistakeIf(h.Timeout <= 0 || h.Timeout > 10*time.Minute,
			key+".timeout", `%v is outside the limit: use more than "0s" and at most "10m"`, h.Timeout))
}

func isWebAddress(text string) bool {
	address, err := url.Parse(text)
	return err == nil && address.Host != "" && (address.Scheme == "http" || address.Scheme == "https")
}
