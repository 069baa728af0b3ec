// Package browsertest drives real headless Chromium for a test, which fails on any console error.
// Selectors are CSS. Whatever needs an element waits for it.
package browsertest

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

// patience is how long one step may take. It is only reached by a test that fails.
const patience = 90 * time.Second

// Browser is one tab of a Chromium of its own, 1366 by 768 at first.
type Browser struct {
	t   testing.TB
	ctx context.Context

	mu        sync.Mutex
	errors    []string
	tolerated []string
}

// Start starts Chromium, which ends with the test.
func Start(t testing.TB) *Browser {
	t.Helper()
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("mute-audio", true),
		// Chromium looks up its maker's hosts at every start.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // it will not start as root otherwise
	}
	allocator, stopChromium := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	b := &Browser{t: t, ctx: ctx}
	var watching sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		stopChromium()
		watching.Wait()
		for _, text := range b.consoleErrors() {
			t.Errorf("the browser's console: %s", text)
		}
	})
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	messages := chromedp.Console(ctx)
	watching.Go(func() {
		for message, err := range messages {
			if err == nil && (message.Type == chromedp.ConsoleError || message.IsException()) {
				b.mu.Lock()
				b.errors = append(b.errors, fmt.Sprintf("%s (%s:%d)", message.Text, message.URL, message.Line+1))
				b.mu.Unlock()
			}
		}
	})
	b.Resize(1366, 768)
	return b
}

// Tolerate excuses the console errors that hold one of these texts. Chromium logs every request
// that fails, so a test that stops its server tolerates "net::ERR_", and one that is refused "status of 400".
func (b *Browser) Tolerate(texts ...string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tolerated = append(b.tolerated, texts...)
}

func (b *Browser) consoleErrors() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(b.errors), func(text string) bool {
		return slices.ContainsFunc(b.tolerated, func(excuse string) bool { return strings.Contains(text, excuse) })
	})
}

func run[Value any](b *Browser, what string, action chromedp.Action[Value]) Value {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatalf("%s: %v", what, err)
	}
	return value
}

// Eval returns the value of a JavaScript expression, or of the promise that it gives.
func Eval[Value any](b *Browser, expression string) Value {
	b.t.Helper()
	return run(b, expression, chromedp.Evaluate[Value](expression, chromedp.EvalAwaitPromise))
}

// Open loads a URL afresh, even if only its fragment is new.
func (b *Browser) Open(url string) {
	b.t.Helper()
	run(b, "opening "+url, chromedp.Steps(chromedp.Navigate("about:blank"), chromedp.Navigate(url)))
}

// Resize sets the window's inner size in CSS pixels.
func (b *Browser) Resize(width, height int64) {
	b.t.Helper()
	run(b, "resizing", chromedp.EmulateViewport(width, height))
}

// Wait waits until a JavaScript expression is true. One that throws is not true yet.
func (b *Browser) Wait(expression string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	for {
		done, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
		if done {
			return
		}
		if ctx.Err() != nil || len(b.consoleErrors()) > 0 {
			b.t.Fatalf("waiting for %s (%v); the page says:\n%.3000s",
				expression, err, Eval[string](b, "document.body.innerText"))
		}
		time.Sleep(40 * time.Millisecond)
	}
}

func quote(text string) string {
	literal, _ := json.Marshal(text) // a string always encodes
	return string(literal)
}

func element(selector string) string { return "document.querySelector(" + quote(selector) + ")" }

// WaitText waits until a visible element of the selector holds the text.
func (b *Browser) WaitText(selector, text string) {
	b.t.Helper()
	b.Wait(fmt.Sprintf("[...document.querySelectorAll(%s)].some(e => e.checkVisibility() && e.innerText.includes(%s))",
		quote(selector), quote(text)))
}

// Text returns what the selector's first element shows.
func (b *Browser) Text(selector string) string {
	b.t.Helper()
	b.Wait(element(selector))
	return Eval[string](b, element(selector)+".innerText")
}

// Click clicks the middle of the selector's first element with the mouse, once it is enabled and nothing covers it.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	b.Wait(`(e => {
		e.scrollIntoView({block: "nearest"});
		const box = e.getClientRects()[0];
		window.clickPoint = [box.x + box.width / 2, box.y + box.height / 2];
		return !e.disabled && e.contains(document.elementFromPoint(...clickPoint));
	})(` + element(selector) + ")")
	point := Eval[[2]float64](b, "clickPoint")
	run(b, "clicking "+selector, chromedp.MouseClickXY(point[0], point[1]))
}

// Type replaces the text of a field by typing.
func (b *Browser) Type(selector, text string) {
	b.t.Helper()
	b.Wait("(e => (e.focus(), e.select(), document.activeElement === e))(" + element(selector) + ")")
	b.Press("\b" + text)
}

// Choose picks the option of a select element that has this value.
func (b *Browser) Choose(selector, value string) {
	b.t.Helper()
	const choose = `(e, v) => (e.value = v, e.value === v && e.dispatchEvent(new Event("change", {bubbles: true})))`
	b.Wait(fmt.Sprintf("(%s)(%s, %s)", choose, element(selector), quote(value)))
}

// Press presses a key for each character: "\r" is Enter, and package chromedp/kb names the others.
func (b *Browser) Press(keys string) {
	b.t.Helper()
	run(b, "pressing "+quote(keys), chromedp.KeyEvent(keys))
}

// PrintedPages prints the page on US Letter, which is shorter than A4, and counts its sheets. It
// saves NAME.pdf where [Browser.Screenshot] would.
func (b *Browser) PrintedPages(name string) int {
	b.t.Helper()
	pdf := run(b, "printing", chromedp.PrintToPDF())
	if folder := os.Getenv("QUAALM_SCREENSHOTS"); folder != "" {
		if err := os.WriteFile(filepath.Join(folder, name+".pdf"), pdf, 0o644); err != nil {
			b.t.Fatal(err)
		}
	}
	return len(regexp.MustCompile(`/Type\s*/Page\b`).FindAll(pdf, -1))
}

// Screenshot saves the window as NAME.png in the folder that QUAALM_SCREENSHOTS names, if it is set.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	folder := os.Getenv("QUAALM_SCREENSHOTS")
	if folder == "" {
		return
	}
	picture := run(b, "taking a screenshot", chromedp.CaptureScreenshot())
	if err := os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o644); err != nil {
		b.t.Fatal(err)
	}
}
