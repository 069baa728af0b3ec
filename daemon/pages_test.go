package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
)

// awkward is text that a page, a spreadsheet or a parser might take for something else.
var awkward = []string{"<script>alert(1)</script>", "=1+1", `Größe, "x"`}

const (
	seconds = `parseFloat(document.querySelector("#clock").innerText)`
	// hears says which lane of the deck sounds, from 0.
	hears = `[...document.querySelectorAll(".side")].findIndex(side => side.ariaPressed === "true")`
)

// fitsWindow checks a view at the widths of a tablet and a laptop, and takes its screenshots.
func fitsWindow(t *testing.T, browser *browsertest.Browser, name string) {
	t.Helper()
	for _, size := range [][2]int64{{820, 1180}, {1366, 768}} {
		browser.Resize(size[0], size[1])
		if over := browsertest.Eval[int](browser, "document.documentElement.scrollWidth - innerWidth"); over > 0 {
			t.Errorf("%s is %d pixels too wide for a window of %d", name, over, size[0])
		}
		browser.Screenshot(fmt.Sprint(name, "-", size[0]))
	}
}

func TestAMorningAtTheDesk(t *testing.T) {
	const token = "sesame"
	dir := t.TempDir()
	config := rackConfig(t, keys{
		"sweep": fmt.Sprintf("presets = [12]\nnames = {13 = %q, 10007 = %q, 12 = %q}", awkward[0], awkward[1], awkward[2]),
		"more":  "[daemon]\ntoken_file = \"token\"",
	})
	if err := os.WriteFile(config.Daemon.TokenFile, []byte(token), 0o600); err != nil {
		t.Fatal(err)
	}
	d := startDaemon(t, config, dir)
	browser := browsertest.Start(t)
	browser.Open(d.Server)
	browser.WaitText("dialog", "needs its token")
	browser.Type("#token", token+"\r")
	browser.WaitText("main", "No sweeps yet")
	browser.WaitText("#bar-state", "virtual")
	fitsWindow(t, browser, "empty")

	// A long sweep shows progress, and is cancelled.
	browser.Click("#start")
	browser.Type("#sweep-presets", "10000-11999")
	fitsWindow(t, browser, "start")
	browser.Choose("#sweep-keep", "none")
	browser.Click("#sweep-start")
	browser.WaitText("#progress", " left")
	browser.Wait(`parseInt(document.querySelector("#progress").innerText) > 0`)
	fitsWindow(t, browser, "running")
	browser.Click("#current .cancel")
	browser.Click("#confirm-cancel")
	browser.WaitText("#latest", "cancelled")

	browser.Click("#start")
	browser.Type("#sweep-name", awkward[0])
	browser.Type("#sweep-presets", "12, 13, 10007\r")
	browser.WaitText("#latest h2", awkward[0])
	browser.Click("#latest h2 a")
	for _, name := range awkward {
		browser.WaitText("#results", name)
	}
	wantText(t, browser.Text("#results tbody tr:last-child"), "equivalent")
	browser.Type("#search", "größe")
	browser.Wait(`document.querySelectorAll("#results tbody tr").length === 1`)
	browser.Type("#search", "")
	browser.Click(".chips [value=different]")
	browser.Wait(`document.querySelectorAll("#results tbody tr").length === 2`)

	browser.Click(`#results tbody a[href*="/13/"]`)
	browser.WaitText("h1", "13 "+awkward[0])
	browser.WaitText("#pictures figure:first-child", "Frequency response")
	browser.Wait(`[...document.querySelectorAll("#pictures img")].every(image => image.naturalWidth > 0)`)
	browser.WaitText("#clock", " s")
	browser.Press("l") // or a slow machine could miss the whole of a short take
	start := browsertest.Eval[float64](browser, seconds)
	browser.Click("#play")
	browser.Wait(fmt.Sprint(seconds, " > ", start))
	browser.WaitText("#play", "Pause")
	browser.Press(" 0")
	browser.Click(".timeline")
	middle := browsertest.Eval[float64](browser, seconds)
	browser.Press("x")
	if side, now := browsertest.Eval[int](browser, hears), browsertest.Eval[float64](browser, seconds); side != 1 ||
		now != middle || now < 0.5 {
		t.Errorf("a switch at %v s went to lane %d at %v s", middle, side, now)
	}
	browser.Press("tj")
	browser.WaitText("#play", "Pause")
	browser.Wait(`[...document.querySelectorAll(".take")].every(menu => menu.selectedIndex === 1) && document.querySelector(".region").checkVisibility()`)
	browser.Type("#listener", awkward[2]+"\r")
	browser.Press("c")
	browser.Wait(`document.activeElement.id === "note"`)
	browser.Type("#note", awkward[0]+"\rd")
	browser.WaitText("h1", "10007")
	browser.Wait(`!document.querySelector("#judge-same").disabled`)
	browser.Press("s")
	browser.WaitText("#done", "agree with the machine in 1 of 2 judgments")
	fitsWindow(t, browser, "done")

	results := browsertest.Eval[string](browser, `document.querySelector("#done a").hash`)
	browser.Tolerate("net::ERR_")
	d.stop()
	browser.WaitText("#lost", "connection to the daemon is lost")
	d = startDaemon(t, config, dir)
	browser.Open(d.Server + "/" + results)
	browser.WaitText("td.heard", awkward[2]+": "+awkward[0])
	browser.Click(".chips [value=disputed]")
	wantText(t, browser.Text("#results tbody"), "10007")
	wantText(t, browser.Text("#results tbody .badge"), "different") // the machine's verdict stands
	fitsWindow(t, browser, "judged")

	browser.Click(".chips [value=different]")
	browser.Click(".rerun")
	browser.Click("#rerun-confirm")
	browser.WaitText(".title", "2 presets")
	browser.Wait(`document.querySelectorAll("#results tbody tr").length === 2`)
	browser.Click(`nav a[href="/#/history"]`)
	browser.Wait(`document.querySelector("h1").innerText === "History" && document.querySelectorAll("tbody tr").length === 3`)
	fitsWindow(t, browser, "history")
}

func TestBlindModeHidesWhichUnitIsWhich(t *testing.T) {
	config, dir := rackConfig(t, keys{"sweep": "presets = [13]"}), t.TempDir()
	// A baseline has more takes than the test unit, which must not show either.
	must(RecordBaseline(t.Context(), config, "golden", BaselineOptions{DataDir: dir, Unit: "old"}))
	d := startDaemon(t, config, dir)
	sweep := d.wait(d.submit("[sweep]\nbaseline = \"golden\"\ntakes = 4"))
	wantSweep(t, sweep, Finished, "13 different")

	browser := browsertest.Start(t)
	browser.Open(d.Server + "/#/sweeps/" + sweep.ID + "/desk?blind=1")
	browser.WaitText("#deck", "Switch")
	page := browsertest.Eval[string](browser, `document.querySelector("main").outerHTML`)
	for _, leak := range []string{"golden", "Reference", "Test", "<img", sweep.Results[0].LeadingMessage(),
		"badge different"} {
		if strings.Contains(page, leak) {
			t.Errorf("the blind page holds %q", leak)
		}
	}
	if !browsertest.Eval[bool](browser, `["canvas", ".take"].every(part => {
		const [a, b] = [...document.querySelectorAll(part)].map(lane => lane.toDataURL?.() ?? lane.innerHTML);
		return a === b;
	})`) {
		t.Error("the two lanes can be told apart by eye")
	}
	browser.Press("d")
	browser.WaitText("#done", "1 of 1")

	// Lane A's take is fetched first, which shows the order that the page hides.
	browsertest.Eval[bool](browser, `window.fetched = [], (send => window.fetch = (url, options) => (fetched.push(url), send(url, options)))(fetch), true`)
	browser.Press("p")
	for firsts, round := map[bool]bool{}, 0; len(firsts) < 2; round++ {
		if round == 40 {
			t.Fatal("lane A was the same unit 40 times running")
		}
		browser.WaitText("#deck", "Switch")
		firsts[browsertest.Eval[bool](browser,
			`fetched.splice(0).filter(url => /\/(reference|test)\/\d+$/.test(url)).at(-2).includes("/test/")`)] = true
		browser.Press("s")
		browser.WaitText("#done", "0 of 1")
		browser.Press("p")
	}

	browser.Press("b")
	browser.WaitText(".side", "baseline golden")
	browser.WaitText("#picture-level", "10 reference and 4 test takes")
	browser.WaitText(".heard-by", "blind")
	browser.Press("b")
	browser.WaitText(".side", "A")
	browser.Press("d")
	browser.WaitText("#done", "1 of 1")
	data := must(store.Open(t.Context(), dir))
	defer data.Close()
	if judgments := must(data.Judgments(t.Context(), sweep.ID)); len(judgments) != 1 || judgments[0].Blind {
		t.Errorf("a judgment made after a look at the findings is on record as %+v", judgments)
	}
}

func TestPagesSayWhatIsGoingOn(t *testing.T) {
	dir := t.TempDir()
	sweepOf := func(presets, edition string) Sweep {
		return must(RunSweep(t.Context(), rackConfig(t, keys{"sweep": "keep = \"none\"\npresets = " + presets,
			"more": fmt.Sprintf("[units.new.virtual]\nedition = %q", edition)}), SweepOptions{DataDir: dir}))
	}
	sweepOf("[11, 12, 13]", "twin")
	broken, mended := sweepOf("[12, 13]", "port"), sweepOf("[13]", "twin")
	d := startDaemon(t, rackConfig(t, keys{"more": "[storage]\nmin_free = \"900 PB\""}), dir)
	browser := browsertest.Start(t)

	browser.Open(d.Server + "/#/sweeps/" + mended.ID + "/changes")
	browser.WaitText("#mended", "13 Warm EQ")
	browser.WaitText("#newly-different", "Nothing has become different")
	browser.Open(d.Server + "/#/sweeps/" + broken.ID + "/changes")
	browser.WaitText("main", "2 results in common")
	browser.WaitText("#newly-different", "13 Warm EQ")
	fitsWindow(t, browser, "changes")
	browser.Click(".tabs a:last-child")
	browser.WaitText("#no-takes", "not kept, or have expired")
	fitsWindow(t, browser, "expired")

	paused := d.submit("[sweep]\npresets = [12]")
	browser.Click("nav a")
	browser.WaitText("h1", "The rig is paused")
	browser.WaitText("#progress", "nearly full")
	fitsWindow(t, browser, "paused")
	browser.Click("#current h2 a")
	browser.WaitText("#results", "No results yet")
	browser.WaitText("#progress", "Paused until a person mends this")

	browser.Tolerate("status of 400", "status of 404")
	browser.Click("nav a")
	browser.Click("#start")
	browser.Type("#sweep-presets", "9-3\r")
	browser.WaitText("#sweep-error", "runs backwards")
	browser.Open(d.Server + "/#/sweeps/" + paused + "x")
	browser.WaitText("main", "not found")
}

// The player is rendered offline, so that what would be heard can be read sample by sample.
func TestSwitchingKeepsThePlaceInTheSound(t *testing.T) {
	d := startDaemon(t, rackConfig(t, nil), t.TempDir())
	browser := browsertest.Start(t)
	browser.Open(d.Server)
	heard := browsertest.Eval[[]float64](browser, `(async () => {
		const { aligned, Player } = await import("/player.js");
		const rate = 8000, context = new OfflineAudioContext(2, rate, rate);
		// Each take is a ramp that counts frames from its own start, which is late by some frames.
		const take = (sign, late) => {
			const buffer = new AudioBuffer({ length: 2 * rate, sampleRate: rate });
			buffer.getChannelData(0).forEach((_, frame, samples) => (samples[frame] = (sign * (frame - late)) / 16384));
			return aligned(buffer, late, rate);
		};
		const player = new Player(context);
		player.load([take(1, -37), take(-1, 211)]);
		player.seek(0.125);
		player.play();
		context.suspend(0.5).then(() => (player.choose(1), context.resume()));
		const right = (await context.startRendering()).getChannelData(1);
		return [right[3000] * 16384, right[5000] * 16384];
	})()`)
	if before, after := heard[0], heard[1]; before < 3000 || before > 4000 ||
		fmt.Sprintf("%.1f", -after-before) != "2000.0" {
		t.Errorf("frame %v of one take was followed, 2000 frames on, by frame %v of the other", before, -after)
	}
}

// TestTourOfTheDemo takes the manual's screenshots.
func TestTourOfTheDemo(t *testing.T) {
	if os.Getenv("QUAALM_SCREENSHOTS") == "" {
		t.Skip("sweeps the whole demo: run 'make screenshots'")
	}
	config, dir := must(configs.Load("../configs/demo.toml")), t.TempDir()
	must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))
	d, browser := startDaemon(t, config, dir), browsertest.Start(t)
	browser.Open(d.Server)
	browser.WaitText("#latest", "different")
	fitsWindow(t, browser, "rig")
	browser.Click("#latest h2 a")
	browser.WaitText("#results", "Concert Hall")
	fitsWindow(t, browser, "results")
	browser.Click("#listen")
	browser.WaitText(".rail", "Concert Hall")
	for range browsertest.Eval[int](browser, `document.querySelectorAll(".rail a").length`) {
		browser.WaitText("#picture-level", "takes")
		browser.WaitText("#deck", "Switch")
		browser.Wait("[...document.images].every(image => image.complete)")
		fitsWindow(t, browser, "desk-"+browser.Text("h1 .preset"))
		browser.Press("n")
	}
	browser.Press("b")
	browser.WaitText(".side", "A")
	fitsWindow(t, browser, "blind")

	report := filepath.Join(t.TempDir(), "report.html")
	must(WriteReport(t.Context(), nil, ReportOptions{DataDir: dir, File: report, Pictures: DefaultReportPictures}))
	browser.Open("file://" + report)
	fitsWindow(t, browser, "report")
	browser.Click("tbody a")
	fitsWindow(t, browser, "report-pictures")
}
