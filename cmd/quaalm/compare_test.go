package main

import (
	"flag"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/quaalm/quaalm/internal/testkit/takestest"
)

func TestCompareScripts(t *testing.T) {
	runScripts(t, "testdata/compare", map[string]func(*testscript.TestScript, bool, []string){"record": scriptRecordTakes})
}

// scriptRecordTakes is "record [-takes N] [-gain G] [-rate HZ] [-channels N] [-lead-in D] FOLDER...".
func scriptRecordTakes(script *testscript.TestScript, _ bool, args []string) {
	unit, flags := takestest.Plain(), flag.NewFlagSet("record", flag.ContinueOnError)
	takes := flags.Int("takes", 4, "")
	flags.Float64Var(&unit.Gain, "gain", unit.Gain, "")
	flags.IntVar(&unit.SampleRate, "rate", unit.SampleRate, "")
	flags.IntVar(&unit.Channels, "channels", unit.Channels, "")
	flags.DurationVar(&unit.MaxLeadIn, "lead-in", 0, "")
	script.Check(flags.Parse(args))
	for _, folder := range flags.Args() {
		script.Check(unit.Record(script.MkAbs(folder), *takes))
	}
}
