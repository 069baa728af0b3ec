// Package frame is what the daemon's pages share: the stylesheet, the script that talks to the
// API, the navigation bar and the content security policy. A part of the daemon adds a page of its
// own with [Page]. Pages hold no data, so they need no token; they ask for it.
package frame

import (
	"bytes"
	"cmp"
	"embed"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/api"
)

// policy lets a page load only from the daemon, run no inline script or style, and turn no string
// into markup: innerHTML throws.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; media-src 'self' blob:; " +
	"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// indexSuffix ends the path of each page's own route, by which the navigation bar finds it.
const indexSuffix = "/{$}"

var (
	//go:embed assets
	assets embed.FS

	//go:embed shell.html
	shellText string
)

// Page serves a page at /NAME/, and lists it in the navigation bar under its name. With "" for the
// name it is the front page.
//
// The files are those of the folder "assets", as "//go:embed assets" gives them, and are served
// beside the page. page.js is its ES module, which imports /frame/frame.js. If they are there,
// page.css is its own style and page.html the first contents of <main>.
func Page(name string, files fs.FS) []api.Route {
	base := strings.TrimSuffix("/"+name, "/")
	index := func(w http.ResponseWriter, r *http.Request) error {
		shell, err := template.New("shell").Parse(shellText)
		if err != nil {
			return err
		}
		body, _ := fs.ReadFile(files, "assets/page.html") // it is optional
		_, noStyle := fs.Stat(files, "assets/page.css")
		var page bytes.Buffer
		err = shell.Execute(&page, struct {
			Title, Base string
			HasStyle    bool
			Body        template.HTML
		}{title(cmp.Or(name, "rig")), base, noStyle == nil, template.HTML(body)})
		if err == nil {
			serve(w, r, "index.html", page.Bytes())
		}
		return err
	}
	return append(fileRoutes(base, files), api.Route{
		Method: http.MethodGet, Path: base + indexSuffix, Public: true, Handle: index,
	})
}

// Routes serves the shared files under /frame/. all returns the daemon's routes once every part
// has added its own.
func Routes(all func() []api.Route) []api.Route {
	type entry struct {
		Title string `json:"title"`
		URL   string `json:"url"`
	}
	list := func(w http.ResponseWriter, _ *http.Request) error {
		entries := []entry{}
		for _, route := range all() {
			if base, isPage := strings.CutSuffix(route.Path, indexSuffix); isPage && base != "" {
				entries = append(entries, entry{title(base[1:]), base + "/"})
			}
		}
		return api.WriteJSON(w, http.StatusOK, entries)
	}
	return append(fileRoutes("/frame", assets), api.Route{
		Method: http.MethodGet, Path: "/frame/pages.json", Public: true, Handle: list,
	})
}

// Stylesheet is the shared style, for a document that must hold its own copy.
func Stylesheet() string {
	style, _ := assets.ReadFile("assets/base.css") // it is embedded
	return string(style)
}

func title(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func fileRoutes(base string, files fs.FS) (routes []api.Route) {
	names, _ := fs.Glob(files, "assets/*") // the pattern is well formed
	for _, name := range names {
		handle := func(w http.ResponseWriter, r *http.Request) error {
			content, err := fs.ReadFile(files, name)
			if err == nil {
				serve(w, r, name, content)
			}
			return err
		}
		routes = append(routes, api.Route{
			Method: http.MethodGet, Path: base + "/" + path.Base(name), Public: true, Handle: handle,
		})
	}
	return routes
}

func serve(w http.ResponseWriter, r *http.Request, name string, content []byte) {
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("Referrer-Policy", "no-referrer")
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}
