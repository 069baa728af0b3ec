package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestReportScripts(t *testing.T) {
	runScripts(t, "testdata/report", map[string]func(*testscript.TestScript, bool, []string){"record": scriptRecordTakes})
}
