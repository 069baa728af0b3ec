package frame

import (
	"html/template"
	"net/http"

	"github.com/quaalm/quaalm/daemon/internal/api"
)

const unsetText = `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{.Title}} · quaalm</title><link rel="icon" href="/frame/icon.svg"><link rel="stylesheet" href="/frame/base.css">
<main><div class="card stack"><h1>The {{.Title}} page is not set up</h1><p>{{.Advice}}</p><p><a href="/">Back to the rig</a></p></div></main>
</html>`

// Unset stands in for a [Page] that the config leaves off, and says how to set it up. It is not in the navigation bar.
func Unset(name string, advice template.HTML) api.Route {
	return api.Route{Method: http.MethodGet, Path: "/" + name + "/", Public: true,
		Handle: func(w http.ResponseWriter, _ *http.Request) error {
			page, err := template.New("unset").Parse(unsetText)
			if err != nil {
				return err
			}
			w.Header().Set("Content-Security-Policy", policy)
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			w.WriteHeader(http.StatusNotFound)
			_ = page.Execute(w, struct { // a client that has gone needs no answer
				Title  string
				Advice template.HTML
			}{title(name), advice})
			return nil
		}}
}
