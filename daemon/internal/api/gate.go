package api

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"net"
	"net/http"
	"net/netip"
	"strings"
)

// sessionCookie lets a browser's audio elements and event streams in, which cannot send a header.
const sessionCookie = "quaalm_session"

// gate decides who gets in.
type gate struct {
	token       string
	crossOrigin *http.CrossOriginProtection
}

func newGate(token string) gate { return gate{token, http.NewCrossOriginProtection()} }

func (g gate) admit(w http.ResponseWriter, r *http.Request, public bool) error {
	if g.crossOrigin.Check(r) != nil {
		return Errorf(http.StatusForbidden, "a page from another origin may not write here")
	}
	if g.token == "" {
		// Any web page can reach the loopback under a name of its own that resolves to it.
		if !IsLoopback(r.Host) {
			return Errorf(http.StatusForbidden,
				"with no token set, only localhost and loopback addresses are served: use one, or set daemon.token_file")
		}
		return nil
	}
	if public || g.carriesToken(r) {
		return nil
	}
	w.Header().Set("WWW-Authenticate", `Bearer realm="quaalm"`)
	return Errorf(http.StatusUnauthorized,
		"the token is missing or wrong: send the contents of the daemon's token_file as 'Authorization: Bearer TOKEN'")
}

func (g gate) carriesToken(r *http.Request) bool {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return sameSecret(token, g.token)
	}
	cookie, err := r.Cookie(sessionCookie)
	return err == nil && sameSecret(cookie.Value, g.session())
}

// session is the cookie's value. It outlives a restart, and ends when the token is changed.
func (g gate) session() string {
	mac := hmac.New(sha256.New, []byte(g.token))
	mac.Write([]byte(sessionCookie))
	return hex.EncodeToString(mac.Sum(nil))
}

// sameSecret compares digests, so that the time taken tells nothing, not even the length.
func sameSecret(a, b string) bool {
	digestA, digestB := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(digestA[:], digestB[:]) == 1
}

// SessionRoutes let a browser ask whether it is let in, and trade the token for a cookie. Both
// answer 200 to a wrong token, which is an everyday event on a page and no error.
func SessionRoutes(token string) []Route {
	g := newGate(token)
	type answer struct {
		Admitted bool `json:"admitted"`
	}
	handle := func(w http.ResponseWriter, r *http.Request) error {
		admitted := token == "" || g.carriesToken(r)
		if admitted && token != "" && r.Method == http.MethodPost {
			http.SetCookie(w, &http.Cookie{
				Name: sessionCookie, Value: g.session(), Path: "/", HttpOnly: true, Secure: r.TLS != nil,
				SameSite: http.SameSiteStrictMode,
			})
		}
		return WriteJSON(w, http.StatusOK, answer{admitted})
	}
	return []Route{
		{Method: http.MethodGet, Path: Prefix + "/session", Public: true, Handle: handle},
		{Method: http.MethodPost, Path: Prefix + "/session", Public: true, Handle: handle},
	}
}

// IsLoopback says whether a host, with or without a port, can only mean this machine.
func IsLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || (err == nil && ip.IsLoopback())
}
