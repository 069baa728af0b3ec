package configs

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/rig"
)

func edited(replacements ...string) string {
	return strings.NewReplacer(replacements...).Replace(goodConfig)
}

func TestEveryMistakeIsReportedOnceAndNothingThatFollowsFromIt(t *testing.T) {
	for _, c := range []struct {
		text string
		want []string
	}{
		{
			edited("takes = 10", "taks = 10\nsettle = 3", "send = [3, 4]", `send = "3, 4"`),
			[]string{"sweep.settle: 3 is not a duration", `did you mean "takes"?`, "units.new.send: must be a list"},
		},
		{
			edited("takes = 10", "takes: 3", `"221-222"`, "221-222", `"h8000"`, `"h7000"`),
			[]string{`in quotes, as in ["221-222"]`, `write "=" in place of ":", as in takes = 3`, "units.old.model"},
		},
		{
			edited(`device = "Digiface"`, "devise = \"Digiface\"\nsample_rate = 4000", `["new"]`, `["nwe"]`),
			[]string{`did you mean "device"?`, "audio.sample_rate: 4000", "sweep.test: there is no [units.nwe]"},
		},
		{
			edited(`"H9000"`, "\"H9000\"\nmidi_channel = 17\nbaud = 1", "takes = 10", "takes = 1"),
			[]string{"sweep.takes: 1", "units.new.midi_channel: 17", "units.new.baud: 1"},
		},
		{
			edited() + "\n[analysis.tolerances]\nlevel_db = -1\nrate_percent = 5000\npitch_cents = 900\n",
			[]string{"tolerances.level_db: -1", "tolerances.rate_percent: 5000", "tolerances.pitch_cents: 900"},
		},
		{
			edited("takes = 10", "takes = 1\nkeep = \"some\"\ngap = \"1h\""),
			[]string{"sweep.takes: 1", "sweep.keep", "sweep.gap: 1h0m0s is too long"},
		},
		{
			edited("takes = 10", "sample_rate = 96000\n[line.limits]\npreset = 12\nthd_percent = 0.05"),
			[]string{"write thd_percent = { max = 0.05 }", "sweep.sample_rate: it is in the wrong table: move it under [audio]"},
		},
		{
			goodConfig + "[line]\nserial_number_pattern = '['\n[line.limits]\nnoise_dbfs = {max = 70}\ngain_db = {min = 1, max = 0}\n" +
				"[line.hook]\nwebhook = 'lamp'\ntimeout = '1h'",
			[]string{
				"line.serial_number_pattern", "line.limits.preset: missing", "line.limits.gain_db", "line.limits.noise_dbfs",
				"line.hook.webhook", "line.hook.timeout",
			},
		},
		{
			goodConfig + "[fleet]\nurl = 'http://hub'\nname = 'rack 1'\nuser = 'qa'",
			[]string{"fleet.url", "fleet.name", "fleet.user"},
		},
		{
			goodConfig + "[[analysis.overrides]]\npresets = [12]\n[[analysis.overrides]]\ntolerances = {level_db = 99}",
			[]string{"overrides[1].tolerances: missing", "overrides[2].presets: missing", "overrides[2].tolerances.level_db: 99"},
		},
		{
			edited("takes = 10", "takes = 1", "send = [3, 4]", "send = [3]", `"221-222"`, `"221-223"`),
			[]string{"sweep.takes: 1", "units.new.send: it has 1 channels", "preset 223"},
		},
		{
			edited(`reference = "old"`, "", `presets = [12, "221-222"]`, "", `["new"]`, `["new", "new"]`),
			[]string{"sweep.reference: missing", `"new" is named twice`, "sweep.presets: missing"},
		},
	} {
		_, err := loadRunnable(t, c.text, nil)
		lines := strings.Split(fmt.Sprint(err), "\n")
		if len(lines) != len(c.want) {
			t.Errorf("got %d lines, want %q:\n%v", len(lines), c.want, err)
			continue
		}
		for i, line := range lines {
			if !strings.Contains(line, "rig.toml: ") || !strings.Contains(line, c.want[i]) {
				t.Errorf("got %s\nwant the file and %s", line, c.want[i])
			}
		}
	}
}

func TestACommandThatNeedsNoRigDoesNotMissItsProgramMap(t *testing.T) {
	path := filepath.Join(t.TempDir(), "rig.toml")
	if err := os.WriteFile(path, []byte(edited("takes = 10", `takes = "10"`)), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := LoadStimulus(path); err == nil || strings.Contains(err.Error(), "\n") || !strings.Contains(err.Error(), "sweep.takes") {
		t.Errorf("got %v, want only the mistake in sweep.takes", err)
	}
}

func TestPlainSpellingsAreAccepted(t *testing.T) {
	config, err := loadRunnable(t, edited(`"Digiface"`, `"Virtual"`, `"h8000"`, `"H8000"`, "takes = 10",
		"settle = \"3 s\"\ngap = \"250 ms\"\npatience = \"1 hour 30 mins\"\nkeep = \"All\"\n[storage]\ntakes_max_age = \"30d\""), nil)
	if err != nil {
		t.Fatal(err)
	}
	sweep := config.Sweep
	got := fmt.Sprint(config.IsVirtual(), config.Units["old"].Model == rig.ModelH8000, sweep.Keep == KeepAll, sweep.Settle, sweep.Gap, sweep.Patience)
	if got != "true true true 3s 250ms 1h30m0s" || config.Storage.TakesMaxAge != 30*24*time.Hour {
		t.Errorf("got %s and %v", got, config.Storage.TakesMaxAge)
	}
}

func TestProgramMapsThatWouldLoadTheWrongPresetAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"preset,program,channel\n12,0,\n221,1,\n222,1,1":           "presets 221 and 222 both load program 1 on channel 1",
		"preset,program,bank\n12,0,\n221,1,\n222,1,0":              "presets 221 and 222 both load program 1",
		"preset,program,bank\n12,0,\n221,1,2\n222,2,2":             "preset 12 has no bank",
		"Preset,Program,MIDI Channel\n12,0,99":                     "channel 99 must be from 1 to 16",
		"Preset,Program,Bank MSB\n12,0,999":                        "bank 999 must be from 0 to 127",
		"Preset,PC,Bank MSB,Bank LSB\n12,0,0,0\n221,0,0,1":         `scenes.csv:3: the column "Bank LSB" would be ignored`,
		"Preset,PC,Chanel\n12,0,2":                                 `the column "Chanel" would be ignored: name it "channel"`,
		"Preset,Program (1-128)\n12,1\n221,2\n222,3":               `no column is named "program"`,
		"Preset #,PC,Program Change\n12,1,1\n221,2,2\n222,3,3\n\n": `two columns are named "program"`,
	} {
		if _, err := loadRunnable(t, goodConfig, map[string]string{"scenes.csv": text}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestUsualHeadersAreUnderstood(t *testing.T) {
	config, err := loadRunnable(t, edited(`presets = [12, "221-222"]`, `presets_file = "list.csv"`), map[string]string{
		"list.csv":   "Preset #,Preset Name\n12,Mine",
		"scenes.csv": "Preset No.,Program Name,PC (0-127),Bank Select MSB,Bank LSB,MidiChannel\n12,Mine,5,6,0,7",
	})
	if err != nil {
		t.Fatal(err)
	}
	if got := config.Units["new"].ProgramMap; config.Sweep.Names["12"] != "Mine" || !reflect.DeepEqual(got, rig.ProgramMap{12: {Number: 5, Bank: 6, Channel: 7}}) {
		t.Errorf("got %v and %v", config.Sweep.Names, got)
	}
}
