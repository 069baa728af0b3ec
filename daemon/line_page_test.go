package daemon

import (
	"strings"
	"testing"

	"github.com/quaalm/quaalm/internal/testkit/browsertest"
	"github.com/quaalm/quaalm/internal/testkit/wait"
	"github.com/quaalm/quaalm/rig/virtual"
)

func TestLinePage(t *testing.T) {
	f := newFixture(t, 1)
	f.config.Line.SerialNumberPattern = "[^/]+"
	browser := browsertest.Start(t)
	browser.Tolerate("status of 400", "net::ERR_")
	open := func() testDaemon {
		d := startDaemon(t, f.config, f.dir)
		browser.Open(d.Server + "/line/")
		browser.WaitText("#word", "READY")
		return d
	}
	scan := func(serialNumber, word string) {
		t.Helper()
		browser.Press(serialNumber + "\r")
		browser.WaitText("#word", word)
	}

	d := open()
	browser.Click("#screen")
	scan("<img src=x>", "PASS")
	browser.WaitText("#unit", "<img src=x>")
	browser.WaitText("#measurements", "gain on channel 2")
	browser.WaitText("#yield", "first-pass yield 100.0%")
	browser.Screenshot("line-pass")
	// At 96 pixels an inch, capitals of 150 pixels' type are 28 mm tall.
	if size := browsertest.Eval[float64](browser, `parseFloat(getComputedStyle(document.querySelector("#word")).fontSize)`); size < 150 {
		t.Errorf("the outcome is %g pixels tall", size)
	}
	scan("../x", "NOT TESTED")
	browser.WaitText("#reason", "does not match")
	browser.Screenshot("line-refused")
	d.ask("POST", "/api/v1/line/tests", `{"serial_number": "FROM-A-PLC"}`, asJSON)
	browser.WaitText("#unit", "FROM-A-PLC")
	browser.WaitText("#word", "PASS")
	d.stop()
	browser.WaitText("#word", "NO CONNECTION")

	f.plugIn(3, virtual.UnitSettings{GainErrorDB: 2})
	d = open()
	scan("SN000124", "FAIL")
	browser.WaitText("#reason", "over the limit of 0.5 dB")
	browser.Screenshot("line-fail")
	browser.Type("#wanted", "FROM-A-PLC\r")
	browser.Wait(`document.querySelectorAll("#records tbody tr").length === 1`)
	browser.Screenshot("line-records")
	d.stop()

	f.config.Virtual.Faults = []virtual.Fault{{Kind: "vanish", AtTake: 2, Forever: true}}
	d = open()
	scan("SN000125", "NO VERDICT")
	browser.WaitText("#reason", "rig fault")
	browser.Screenshot("line-fault")
	d.stop()

	f.config.Virtual.Faults, f.config.Virtual.Speed = nil, 0.01
	d = open()
	scan("SN000126", "TESTING")
	browser.Press("SN000127\r")
	browser.WaitText("#toasts", "SN000127 was not tested")
	// The page says TESTING before the daemon has the scan.
	wait.Until(t, "the daemon to have the scan", func() bool {
		_, display := d.ask("GET", "/api/v1/line", "")
		return strings.Contains(display, `"SN000126"`)
	})
	if status, _ := d.ask("POST", "/api/v1/line/tests", `{"serial_number": "SN000128"}`, asJSON); status != 409 {
		t.Errorf("a second test at once has the status %d", status)
	}
	browser.Screenshot("line-testing")
}
