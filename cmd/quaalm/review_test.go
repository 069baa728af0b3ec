package main

import (
	"regexp"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestReviewScripts(t *testing.T) {
	t.Parallel()
	runScripts(t, "testdata/review", map[string]func(*testscript.TestScript, bool, []string){"sweepid": scriptSweepID})
}

var sweepIDPattern = regexp.MustCompile(`(?:Sweep |"id": ")(\d{8}-\d{6}-[0-9a-f]{4})`)

// scriptSweepID is "sweepid NAME": it sets a variable to the ID of the sweep that was just printed.
func scriptSweepID(script *testscript.TestScript, _ bool, args []string) {
	match := sweepIDPattern.FindStringSubmatch(script.ReadFile("stdout"))
	if match == nil {
		script.Fatalf("no sweep was printed")
	}
	script.Setenv(args[0], match[1])
}
