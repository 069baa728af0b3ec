package configs

import (
	"fmt"
	"strings"
	"testing"
)

func TestLineMistakesAreNamed(t *testing.T) {
	const limits = "[line.limits]\npreset = 12\n"
	for text, want := range map[string]string{
		"[line]\nserial_number_pattern = 'SN[0-9'":                 "line.serial_number_pattern",
		"[line]\nstation = \"a\\nb\"":                              "line.station",
		"[line.limits]\ngain_db = {max = 1}":                       "line.limits.preset: missing",
		limits + "gain_db = {min = 1, max = -1}":                   "line.limits.gain_db: its lower end",
		limits + "gain_db = {maximum = 1}":                         "line.limits.gain_db.maximum: unknown key",
		limits + "noise_dbfs = {max = 90}":                         "would pass anything",
		limits + "polarity = 'positive'":                           "line.limits.polarity",
		limits + "response = [{from_hz = 20, to_hz = 20000}]":      "line.limits.response[1]",
		limits + "headroom_dbfs = {max = -3}":                      "line.limits.headroom_dbfs",
		"[[line.limits]]\npreset = 1\n[[line.limits]]\npreset = 1": "1 has two tables",
		"[[line.limits]]\npreset = 1\n[[line.limits]]\ngain = 1":   "line.limits.gain: unknown key",
		"[line.grades]\nhasqi = {min = 0.9, max = 0.1}":            "line.grades.hasqi",
		"[line.hook]\nwebhook = 'not a URL'\ncommand = ['true']":   "line.hook.webhook",
	} {
		if _, err := loadRunnable(t, goodConfig+text, nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func TestAnOperatorIsShownAnExampleOfASerialNumber(t *testing.T) {
	for pattern, want := range map[string]string{
		"SN[0-9]{6}": "SN000123", `^(H9|H8)-\d{4}[A-F]$`: "H8-0000A", `[A-Z]{2,3}/[1-9]\d+`: "AAA/10000", `a\bb`: "",
	} {
		line := Line{SerialNumberPattern: pattern}
		refusal := fmt.Sprint(line.CheckSerialNumber("?"))
		if got := line.ExampleSerialNumber(); got != want || !strings.Contains(refusal, want) || strings.Contains(refusal, pattern) {
			t.Errorf("%s has the example %q, want %q; the refusal is: %s", pattern, got, want, refusal)
		}
	}
}

func TestAPatternMustMatchTheWholeSerialNumber(t *testing.T) {
	own := Line{SerialNumberPattern: "SN|SN[0-9]{3}|X.*"}
	for serialNumber, want := range map[string][2]bool{
		"SN123": {true, true}, "SN1234": {true, false}, "aSN123": {true, false}, "X a;b": {false, true},
		"": {}, "../x": {}, "=1+1": {}, "a b;c": {}, "X\x1b[2J": {}, "X\xff": {}, "X\u202e": {}, strings.Repeat("X", 129): {},
	} {
		if got := [2]bool{defaultLine().CheckSerialNumber(serialNumber) == nil, own.CheckSerialNumber(serialNumber) == nil}; got != want {
			t.Errorf("%q is allowed by the default and by a pattern: %v, want %v", serialNumber, got, want)
		}
	}
}
