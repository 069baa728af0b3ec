package frame_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/frame"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
)

const script = `
import { api, el, fill, onEvent } from "/frame/frame.js";
onEvent((event) => document.querySelector("main").append(el("p#news", event.message)));
fill(document.querySelector("#state"), (await api("/status")).message);`

func TestAPartsPageAsksForTheTokenAndFollowsTheDaemon(t *testing.T) {
	const token, markup = "sesame", "<script>alert(1)</script>"
	var down atomic.Bool
	routes := slices.Concat(api.SessionRoutes(token), frame.Page("bench", fstest.MapFS{
		"assets/page.js":   {Data: []byte(script)},
		"assets/page.html": {Data: []byte(`<p id="state"></p>`)},
	}), []api.Route{
		{Method: http.MethodGet, Path: api.Prefix + "/status", Handle: func(w http.ResponseWriter, _ *http.Request) error {
			return api.WriteJSON(w, http.StatusOK, records.Status{State: "paused", Message: markup})
		}},
		{Method: http.MethodGet, Path: api.Prefix + "/events", Handle: func(w http.ResponseWriter, r *http.Request) error {
			if !down.Load() {
				_, _ = w.Write([]byte("event: fault\ndata: {\"kind\":\"fault\",\"message\":\"no answer\"}\n\n"))
				_ = http.NewResponseController(w).Flush()
				<-r.Context().Done()
			}
			return api.Errorf(http.StatusServiceUnavailable, "down")
		}},
	})
	routes = append(routes, frame.Routes(func() []api.Route { return routes })...)
	server := httptest.NewServer(api.NewHandler(routes, token, slog.Default()))
	t.Cleanup(server.Close)

	browser := browsertest.Start(t)
	browser.Open(server.URL + "/bench")
	browser.Type("#token", "wrong\r")
	browser.WaitText("#token-error", "not this daemon's token")
	browser.Screenshot("token")
	browser.Type("#token", token+"\r")
	browser.WaitText("#state", markup)
	browser.WaitText("#news", "no answer")
	browser.WaitText("nav a[aria-current]", "Bench")
	browser.WaitText("#bar-state", "paused")

	browser.Tolerate("net::ERR_", "status of 503", "TrustedHTML")
	if !browsertest.Eval[bool](browser, `(() => { try { document.body.innerHTML = "<b>"; return false } catch { return true } })()`) {
		t.Error("the policy lets a string become markup")
	}
	down.Store(true)
	server.CloseClientConnections()
	browser.WaitText("#lost", "connection to the daemon is lost")
	down.Store(false)
	browser.Wait(`document.querySelector("#lost").hidden`)
}
