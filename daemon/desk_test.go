package daemon

import (
	"fmt"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
)

func TestTheDesksRoutesRefuseBadRequestsByName(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, rackConfig(t, nil), t.TempDir())
	failed, passed := d.wait(d.submit("[sweep]\npresets = [12, 13]")).ID, d.wait(d.submit("[sweep]\npresets = [12]")).ID
	judgment := func(fields string) string { return `{"preset": 13, "unit": "new", ` + fields + "}" }
	for _, test := range []struct{ request, body, want string }{
		{"POST " + failed + "/judgments", judgment(`"label": "same"`), `201 {"judgments":[{"preset":13,`},
		{"POST " + failed + "/judgments", judgment(`"label": "maybe"`), `400 {"error":"label must be`},
		{"POST " + failed + "/judgments", judgment(`"label": "same", "verdict": "equivalent"`), "unknown field"},
		{"POST " + failed + "/judgments", judgment(`"label": "same", "note": "` + strings.Repeat("ß", 2001) + `"`),
			"over the limit of 2000"},
		{"POST " + failed + "/judgments", `{"unit": "new", "label": "same"}`, "its preset and unit"},
		{"POST " + passed + "/judgments", judgment(`"label": "same"`), "404 "},
		{"GET " + failed + "/judgments", "", `"agreement":{"judged":1,"agreed":0}`},
		{"GET " + failed + "/report?format=junit", "", `tests="2" failures="1"`},
		{"GET " + failed + "/report?format=pdf", "", "400 "},
		{"GET " + failed + "/report?sort=size", "", "400 "},
		{"GET " + failed + "/changes", "", "200 {}"},
		{"GET " + failed + "/changes?since=none", "", "404 "},
		{"POST " + passed + "/rerun", "", "409 "},
		{"GET " + failed + "/presets/12/pairs/new", "", `200 {"reference":[],"test":[]}`},
		{"GET " + failed + "/presets/12/pairs/new/pictures", "", `404 {"error":"the takes are not on disk`},
		{"GET " + failed + "/presets/13/pairs/new/pictures?finding=99", "", "400 "},
		{"GET " + failed + "/presets/13/pairs/new/reference/4", "", "200 RIFF"},
		{"GET " + failed + "/presets/13/pairs/new/reference/5", "", "404 "},
		{"GET " + failed + "/presets/13/pairs/new/old/1", "", "404 "},
		{"GET " + failed + "/presets/13/pairs/..%2F13%2Fnew/test/1", "", "404 "},
	} {
		method, path, _ := strings.Cut(test.request, " ")
		status, body := d.ask(method, "/api/v1/sweeps/"+path, test.body, asJSON)
		if got := fmt.Sprintf("%d %.500s", status, body); !strings.Contains(got, test.want) {
			t.Errorf("%s gives %q, want %q in it", test.request, got, test.want)
		}
	}
	wantSweep(t, must(d.Sweep(t.Context(), failed)), Finished, "12 equivalent, 13 different")
}

func TestLongListsShowRigsAndSortByGrade(t *testing.T) {
	const presets = 150
	dir := t.TempDir()
	data := must(store.Open(t.Context(), dir))
	defer data.Close()
	id := must(data.Create(t.Context(), Summary{Origin: records.FromFleet, Reference: "old",
		Test: []string{"new"}, Presets: presets}, store.Order{})).ID
	for preset := range presets {
		result := Result{
			Preset: preset, Unit: "new", Rig: "attic", Warnings: []string{},
			Grades: &records.Grades{HASQI: 1 - analysis.Number(preset)/1000},
			Result: analysis.NoVerdict(analysis.MethodPanel, analysis.Finding{Check: "recall", Message: "no answer"}),
		}
		must(data.Save(t.Context(), id, store.Outcome{Results: []Result{result}}))
	}
	must(data.SetState(t.Context(), id, Finished, ""))
	browser := browsertest.Start(t)
	browser.Open(startDaemon(t, rackConfig(t, nil), dir).Server + "/#/sweeps/" + id)
	browser.Choose("#sort", "hasqi")
	for _, want := range []string{"149", "attic", "0.851"} {
		wantText(t, browser.Text("#results tbody tr"), want)
	}
	browser.Click("#more")
	browser.Wait(fmt.Sprint(`document.querySelectorAll("#results tbody tr").length === `, presets))
	browser.Click("#listen")
	browser.WaitText("#figures", "0.851")
	browser.WaitText("#no-takes", "Nothing was recorded")
}
