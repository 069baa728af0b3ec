package daemon

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/internal/testkit/browsertest"
)

// One trim error fails nearly every preset, and must not bury the eight planted bugs.
func TestTheFirstScreenHasEveryCause(t *testing.T) {
	// More presets of the common cause would add only to the test's time.
	config, dir := rackConfig(t, keys{
		"sweep": `presets = [1, "11-13", 99, 410, 411, 615, 710, 3524, "10002-10009", 10407, 10807]`,
		"more":  "[units.new.virtual]\ngain_error_db = 0.7",
	}), t.TempDir()
	config.Sweep.Takes, config.Stimulus.Noise, config.Stimulus.Silence, config.Stimulus.Chirp = 3, time.Second, time.Second/2, time.Second
	config.Sweep.Gap, config.Virtual.Seed = time.Second, 3
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))
	report := filepath.Join(t.TempDir(), "report.html")
	must(WriteReport(t.Context(), nil, ReportOptions{DataDir: dir, File: report, EachCause: true}))
	if drawn, causes := strings.Count(string(must(os.ReadFile(report))),
		`id="result-`), len(Causes(sweep)); drawn != causes {
		t.Errorf("the report draws %d examples of %d causes", drawn, causes)
	}
	browser := browsertest.Start(t)
	for name, url := range map[string]string{"causes": startDaemon(t, config, dir).Server + "/#/sweeps/" + sweep.ID,
		"report-causes": "file://" + report} {
		browser.Open(url)
		browser.WaitText("#causes tbody tr", "0.7 dB louder, the pass-through among them: check the trim")
		fitsWindow(t, browser, name)
		seen := browsertest.Eval[string](browser, `[...document.querySelectorAll("#causes tbody tr")].slice(1)
			.filter(row => row.getBoundingClientRect().bottom <= innerHeight).map(row => row.cells[0].innerText).join(" ")`)
		for _, bug := range []int{13, 411, 615, 710, 3524, 10007, 10407, 10807} {
			if !slices.Contains(strings.Fields(strings.ReplaceAll(seen, ",", "")), strconv.Itoa(bug)) {
				t.Errorf("%s: preset %d is not among %q", name, bug, seen)
			}
		}
	}
}
