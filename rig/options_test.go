package rig

import (
	"strings"
	"testing"
)

var scenes = ProgramMap{3524: {Number: 5, Bank: -1}, 12: {Number: 127, Bank: 2, Channel: 16}}

func TestRecallBytes(t *testing.T) {
	for _, c := range []struct {
		options Options
		preset  int
		want    string
	}{
		{optionsFor(ModelH8000, noReadBack), 3524, "\xB0\x00\x23\xC0\x18"},
		{optionsFor(ModelH8000, noReadBack, onChannel(3), onMachineB), 12, "\xB3\x00\x00\xC3\x0C"},
		{optionsFor(ModelH8000, noReadBack, onMachineB, func(o *Options) { o.MachineBChannel, o.BankController = 9, 32 }), 101, "\xB8\x20\x01\xC8\x01"},
		{optionsFor(ModelH8000, noReadBack, withMap(scenes)), 3524, "\xC0\x05"},
		{optionsFor(ModelH9000, onChannel(2), withMap(scenes)), 3524, "\xC1\x05"},
		{optionsFor(ModelH9000, withMap(scenes)), 12, "\xBF\x00\x02\xCF\x7F"},
		{optionsFor(ModelGeneric), 127, "\xC0\x7F"},
		{optionsFor(ModelGeneric, onChannel(11), withMessage("Bn 20 {bank} cn {program}")), 3524, "\xBA\x20\x23\xCA\x18"},
		{optionsFor(ModelGeneric, onChannel(2), withMessage("F0 7D {channel} {preset_msb} {preset_lsb} F7")), 300, "\xF0\x7D\x01\x02\x2C\xF7"},
	} {
		unit, _ := scripted(t, c.options, step{want: c.want})
		must(t, c.options.CheckPreset(c.preset))
		mustRecall(t, unit, c.preset, Loaded{})
	}
}

func TestOnlyAFixedUnitNeedsNoLink(t *testing.T) {
	unit, err := New(nil, Options{Model: ModelFixed})
	must(t, err)
	mustRecall(t, unit, 7, Loaded{})
	_, err = New(nil, optionsFor(ModelGeneric))
	wantError(t, err, "serial_port or midi_port")
}

func TestCheckNamesTheKey(t *testing.T) {
	for _, c := range []struct {
		key     string
		options Options
	}{
		{"model", optionsFor("H8000")},
		{"midi_channel", optionsFor(ModelH9000, onChannel(0))},
		{"midi_channel", optionsFor(ModelH8000, onChannel(16), onMachineB)},
		{"machine", optionsFor(ModelH8000, func(o *Options) { o.Machine = "C" })},
		{"machine", optionsFor(ModelH9000, onMachineB)},
		{"recall", optionsFor(ModelH8000, func(o *Options) { o.Recall = "sysex" })},
		{"recall", optionsFor(ModelH9000, byMenu)},
		{"program_map", optionsFor(ModelH8000, byMenu, withMap(scenes))},
		{"program_map", optionsFor(ModelH9000, withMap(ProgramMap{1: {Number: 128}}))},
		{"sysex_id", optionsFor(ModelH8000, func(o *Options) { o.SysExID = 128 })},
		{"bank_controller", optionsFor(ModelH8000, func(o *Options) { o.BankController = 121 })},
		{"reply_timeout", optionsFor(ModelH8000, func(o *Options) { o.ReplyTimeout = 500 })},
		{"bank_key", optionsFor(ModelH8000, func(o *Options) { o.BankKey = "0x12" })},
		{"load_label", optionsFor(ModelH8000, func(o *Options) { o.LoadLabel = "<- format memory" })},
		{"message", optionsFor(ModelH8000, withMessage("Cn {program}"))},
		{"message", optionsFor(ModelGeneric, withMessage("Cn 05"))},
		{"message", optionsFor(ModelGeneric, withMessage("Cn {programme}"))},
		{"message", optionsFor(ModelGeneric, withMessage("F0 7D {preset}"))},
		{"message", optionsFor(ModelGeneric, withMessage("{preset}"))},
	} {
		if err := c.options.Check(); err == nil || !strings.HasPrefix(err.Error(), c.key+": ") {
			t.Errorf("%+v: got %v, want an error about %s", c.options, err, c.key)
		}
	}
}

func TestPresetThatCannotBeSent(t *testing.T) {
	for _, c := range []struct {
		options Options
		preset  int
		want    string
	}{
		{optionsFor(ModelH9000, withMap(scenes)), 13, "preset 13 is not in program_map"},
		{optionsFor(ModelH9000), 13, "needs a program_map"},
		{optionsFor(ModelH8000), 12800, "does not fit"},
		{optionsFor(ModelH8000, byMenu), -1, "negative"},
		{optionsFor(ModelH8000, func(o *Options) { o.BankController = -1 }), 112, "sends no bank"},
		{optionsFor(ModelGeneric), 128, "does not fit"},
		{optionsFor(ModelGeneric, withMessage("Cn {program}")), 124, "only a part"},
		{optionsFor(ModelGeneric, withMessage("Cn {preset}")), 128, "up to 127"},
		{optionsFor(ModelGeneric, withMessage("Bn 00 {bank} Cn {program}"), withMap(scenes)), 3524, "no value"},
	} {
		wantError(t, c.options.CheckPreset(c.preset), c.want)
		unit, _ := scripted(t, c.options)
		wantError(t, unit.Recall(t.Context(), c.preset), c.want)
	}
}
