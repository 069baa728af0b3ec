package configs

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/quaalm/quaalm/rig"
)

const goodConfig = `
[audio]
device = "Digiface"

[units.old]
model = "h8000"
serial_port = "/dev/null"
send = [1, 2]
receive = [1, 2]

[units.new]
model = "h9000"
midi_port = "H9000"
program_map = "scenes.csv"
send = [3, 4]
receive = [3, 4]

[sweep]
reference = "old"
test = ["new"]
presets = [12, "221-222"]
takes = 10
`

const goodMap = "preset,program\n12,0\n221,1\n222,2\n"

// loadRunnable saves a config beside the given files, loads it, and checks its job.
func loadRunnable(t *testing.T, text string, files map[string]string) (*Config, error) {
	t.Helper()
	dir := t.TempDir()
	all := map[string]string{"rig.toml": text, "scenes.csv": goodMap}
	maps.Copy(all, files)
	for name, content := range all {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	config, err := Load(filepath.Join(dir, "rig.toml"))
	if err != nil {
		return nil, err
	}
	return config, config.Blame(config.CheckJob(config.Job))
}

func TestBadConfigsNameTheFileTheKeyAndTheMend(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"takes = 10", "taks = 10", `sweep.taks: unknown key; did you mean "takes"?`},
		{"takes = 10", "takes = 10\nTakes = 3", `sweep.Takes: unknown key; did you mean "takes"?`},
		{"[sweep]", "[Sweep]", `Sweep: unknown key; did you mean "sweep"?`},
		{"takes = 10", "loudness = 1", "sweep.loudness: unknown key; use one of: accepted,"},
		{`serial_port =`, `Serial_Port =`, `units.old.Serial_Port: unknown key; did you mean "serial_port"?`},
		{"takes = 10", "settle = 500", `sweep.settle: 500 is not a duration: write it in quotes with a unit`},
		{"takes = 10", `settle = "500"`, `sweep.settle: "500" is not a duration`},
		{"takes = 10", `settle = 3s`, `line 22: settle = 3s`},
		{"takes = 10", `gap = "-1s"`, `sweep.gap: "-1s" is negative`},
		{"takes = 10", `sustain = "1s"`, `sweep.sustain: 1s is too short`},
		{"takes = 10", `sustain = "11m"`, `sweep.sustain: 11m0s is too long`},
		{"takes = 10", "[probe]\npeak_dbfs = 3", `probe.peak_dbfs: `},
		{"takes = 10", `gap = "11m"`, `sweep.gap: 11m0s is too long`},
		{"takes = 10", `takes = "10"`, `sweep.takes: "10" must be a whole number, with no quotes`},
		{"takes = 10", "takes = 2", "sweep.takes: 2 is outside the limit: use 3 to 200"},
		{"takes = 10", "takes = 201", "sweep.takes: 201 is outside the limit"},
		{"takes = 10", "takes = 3\ntakes = 4", "keep only one of the two"},
		{"takes = 10", `name = “x”`, "use straight quotes"},
		{"takes = 10", `keep = "some"`, `sweep.keep: "some" is unknown`},
		{"takes = 10", `stop_early = "yes"`, "must be true or false"},
		{"takes = 10", `baseline = "golden"`, "sweep.baseline: reference is given too"},
		{"takes = 10", `presets_file = "p.csv"`, "sweep.presets_file: presets is given too"},
		{"takes = 10", "[stimulus]\nlevel_dbfs = nan", "stimulus.level_dbfs: NaN must be a finite number"},
		{"takes = 10", "[stimulus]\nlevel_dbfs = 3", "stimulus: a level of 3 dBFS"},
		{"takes = 10", "[stimulus]\nnoise = \"11m\"", "limit of 10 minutes"},
		{"takes = 10", "[analysis]\nmethod = \"guess\"", "analysis.method"},
		{"takes = 10", "[analysis.tolerances]\nlevel_db = -1", "analysis.tolerances.level_db"},
		{"takes = 10", "x = " + strings.Repeat("[", 1<<16), "nests deeper than the limit"},
		{"takes = 10", strings.Repeat(`"a".`, 1<<16) + "a = 1", "nests deeper than the limit"},
		{"takes = 10", strings.Repeat("a = 1\n", 1<<15), "more than the limit of 25000 keys"},
		{"takes = 10", "name = '[[[[[[[[[[' # .........\ntakes = 1", "sweep.takes"},
		{"takes = 10", "[storage]\nmin_free = 500", `storage.min_free: "500" is not a size`},
		{"takes = 10", "[daemon]\ntls_cert = \"a.pem\"", "TLS needs both"},
		{"takes = 10", "[daemon.hook]\ncommand = \"lamp on\"", `daemon.hook.command: must be a list: write ["lamp on"]`},
		{"takes = 10", "[daemon.hook]\nwebhook = \"file:///x\"", "daemon.hook.webhook: it is not a URL"},
		{"takes = 10", "[audio.loopback]\nsend = 8\nreceive = 4", "audio.loopback.receive: input 4 is already in units.new.receive"},
		{`test = ["new"]`, `test = "new"`, `sweep.test: must be a list: write ["new"]`},
		{`test = ["new"]`, `test = ["nwe"]`, "sweep.test: there is no [units.nwe]"},
		{`test = ["new"]`, `test = ["old"]`, "would be judged against itself"},
		{`test = ["new"]`, ``, "sweep.test: missing"},
		{`reference = "old"`, ``, "sweep.reference: missing"},
		{`"221-222"`, `"221-223"`, "scenes.csv"},
		{`"221-222"`, `"222-221"`, "sweep.presets: the range 222-221 runs backwards: write 221-222"},
		{`"221-222"`, `"0-999999"`, "limit of 20000 presets"},
		{`"221-222"`, `1.5`, `sweep.presets: "1.5" is not a preset`},
		{`[12, "221-222"]`, `[]`, "no preset is listed"},
		{`[12, "221-222"]`, `"all"`, `set recall = "menu"`},
		{"receive = [3, 4]", "receive = [2, 3]", "units.old.receive: input 2 is already in units.new.receive"},
		{"send = [3, 4]", "send = [1, 2]", "output 1 is already in"},
		{"receive = [3, 4]", "receive = [0, 3]", "units.new.receive: there is no input 0"},
		{"receive = [3, 4]", "receive = [3]", "units.new.receive: it has 1 channels and old has 2"},
		{`model = "h8000"`, `model = "h7000"`, "units.old.model"},
		{`model = "h8000"`, `model = "fixed"`, "a fixed unit is sent nothing"},
		{`midi_port = "H9000"`, ``, "units.new.midi_port: missing"},
		{`midi_port = "H9000"`, `serial_port = "/dev/null"`, "is on the same port and channel"},
		{`scenes.csv`, `absent.csv`, "units.new.program_map"},
		{`[units.new]`, `[units."../new"]`, "cannot name a folder of takes"},
		{`device = "Digiface"`, ``, "audio.device: missing"},
		{`device = "Digiface"`, "device = \"x\"\nsample_rate = 4000", "audio.sample_rate: 4000 is outside the limit"},
	} {
		if !strings.Contains(goodConfig, c.from) {
			t.Fatalf("the good config has no %q", c.from)
		}
		_, err := loadRunnable(t, strings.Replace(goodConfig, c.from, c.to, 1), nil)
		if err == nil || !strings.Contains(err.Error(), "rig.toml: ") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave\n\t%v\nwant the file and %q", c.to, err, c.want)
		}
	}
}

func TestBadProgramMapsNameTheLine(t *testing.T) {
	for rows, want := range map[string]string{
		"12,128":     "scenes.csv:2: program 128 must be from 0 to 127",
		"12,0\n12,1": "scenes.csv:3: preset 12 has another program",
		"12,0\n13,0": "scenes.csv:3: preset 13 has the same program as preset 12",
	} {
		_, err := loadRunnable(t, goodConfig, map[string]string{"scenes.csv": "preset,program\n" + rows})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", rows, err, want)
		}
	}
}

func TestFilesFromNotepadAndExcelAreRead(t *testing.T) {
	text := strings.Replace(goodConfig, `presets = [12, "221-222"]`, "name = \"Größe\"\npresets_file = \"list.csv\"", 1)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	config, err := loadRunnable(t, utf16, map[string]string{
		"list.csv":   "Tonight's list;\r\n Preset ;NAME\r\n0221;S\xe4le\r\n;\r\n12,0;\r\n",
		"scenes.csv": "\ufeffPreset\tProgram\tBank\tChannel\n12\t0\t\t\n221.0\t1\t2\t3\n",
	})
	if err != nil {
		t.Fatal(err)
	}
	if sweep := config.Sweep; sweep.Name != "Größe" || !slices.Equal(sweep.Presets.Numbers, []int{221, 12}) || sweep.Names["221"] != "Säle" {
		t.Errorf("got %+v with presets %v", sweep, sweep.Presets)
	}
	want := rig.ProgramMap{12: {Number: 0, Bank: -1}, 221: {Number: 1, Bank: 2, Channel: 3}}
	if got := config.Units["new"].ProgramMap; !reflect.DeepEqual(got, want) {
		t.Errorf("program map %v, want %v", got, want)
	}
}

func TestEveryExampleLoads(t *testing.T) {
	files, err := fs.Glob(examples, "*.toml")
	if err != nil || len(files) < 3 {
		t.Fatalf("examples: %v, %v", files, err)
	}
	for _, name := range files {
		path := filepath.Join(t.TempDir(), "rig.toml")
		if _, err := WriteExample(name, path); err != nil {
			t.Fatal(err)
		}
		config, err := Load(path)
		if err == nil {
			err = config.CheckJob(config.Job)
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestCommentedKeysShowTheDefaults(t *testing.T) {
	text, err := examples.ReadFile("h8000-h9000.toml")
	if err != nil {
		t.Fatal(err)
	}
	withoutLoopback := regexp.MustCompile(`(?s)# \[audio.loopback].*?\n\n`).ReplaceAllString(string(text), "")
	uncommented := regexp.MustCompile(`(?m)^# (\w+ = )`).ReplaceAllString(withoutLoopback, "$1")
	plain, full := Default(), Default()
	var wrong mistakes
	if err := errors.Join(plain.decode(parse(withoutLoopback, &wrong), &wrong), full.decode(parse(uncommented, &wrong), &wrong), wrong.err()); err != nil || uncommented == withoutLoopback {
		t.Fatal("nothing was uncommented, or: ", err)
	}
	if !reflect.DeepEqual(plain, full) {
		t.Errorf("with the comments removed:\n%+v\nwithout:\n%+v", full, plain)
	}
}

func TestASentJobKeepsWhatItLeavesOut(t *testing.T) {
	config, err := loadRunnable(t, goodConfig, nil)
	if err != nil {
		t.Fatal(err)
	}
	fromTOML, errTOML := ParseJob("[sweep]\nbaseline = \"golden\"\ntest = [\"old\"]\npresets = [5]\nsettle = \"2s\"\n[stimulus]\nlevel_dbfs = -20", config.Job)
	fromJSON, errJSON := ParseJobJSON(`{"sweep": {"baseline": "golden", "test": ["old"], "presets": [5], "settle": "2s"}, "stimulus": {"level_dbfs": -20}}`, config.Job)
	if err := errors.Join(errTOML, errJSON); err != nil {
		t.Fatal(err)
	}
	want := config.Job
	want.Sweep.Reference, want.Sweep.Baseline, want.Sweep.Test = "", "golden", []string{"old"}
	want.Sweep.Presets, want.Sweep.Settle, want.Stimulus.LevelDBFS = &Presets{Numbers: []int{5}}, 2*time.Second, -20
	if !reflect.DeepEqual(fromTOML, want) || !reflect.DeepEqual(fromJSON, want) {
		t.Errorf("TOML gave %+v\nJSON gave %+v\nwant %+v", fromTOML, fromJSON, want)
	}
	if config.Sweep.Test[0] != "new" || len(config.Sweep.Presets.Numbers) != 3 {
		t.Errorf("the daemon's own job was changed: %+v", config.Sweep)
	}
}

func TestASentJobNamesNoHardwareOrFile(t *testing.T) {
	for text, want := range map[string]string{
		"[audio]\ndevice = \"hw:0\"":        "audio: only [sweep]",
		"[daemon.hook]\ncommand = [\"ls\"]": "daemon: only [sweep]",
		"[sweep]\npresets_file = \"/x\"":    "a job cannot name a file",
	} {
		if _, err := ParseJob(text, Default().Job); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
