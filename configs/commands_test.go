package configs

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func loadUnit(t *testing.T, keys string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rig.toml")
	if err := os.WriteFile(path, []byte("[units.new]\n"+keys), 0o644); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestPlaceholdersAreFilledAndAllElseStaysText(t *testing.T) {
	config, err := loadUnit(t, `model = "software"
		send = [1]
		command = ["./effect", "-p{preset}", "{rate}/{channels}/{output_channels}", "$HOME; ${presets} {print}"]`)
	if err != nil {
		t.Fatal(err)
	}
	words, _ := config.Units["new"].CommandFor(3524, 44100)
	if want := []string{filepath.Join(filepath.Dir(config.Path), "effect"), "-p3524", "44100/1/2", "$HOME; ${presets} {print}"}; !slices.Equal(words, want) {
		t.Errorf("got %q, want %q", words, want)
	}
}

func TestMistakesInCommands(t *testing.T) {
	for keys, want := range map[string]string{
		"model = 'software'":                                         "units.new.command: missing",
		"model = 'software'\ncommand = 'sox - -'":                    "units.new.command: must be a list",
		"model = 'software'\ncommand = ['a', '{Preset}']":            "did you mean {preset}?",
		"model = 'software'\ncommand = ['a', '{rate}{chanels}']":     "did you mean {channels}?",
		"model = 'software'\ncommand = ['./{preset}']":               "own name cannot hold a placeholder",
		"model = 'software'\ncommand = ['a']\nmidi_port = 'x'":       "units.new.midi_port: this is for a link",
		"model = 'software'\ncommand = ['a']\ntimeout = '2h'":        "units.new.timeout: 2h0m0s is too long",
		"model = 'software'\nrecall_command = ['a']":                 "units.new.recall_command: a software unit",
		"model = 'generic'\ncommand = ['a']":                         `units.new.command: this is for model "software"`,
		"model = 'fixed'\nrecall_command = ['a']":                    "units.new.model: a fixed unit is sent nothing",
		"model = 'h9000'\nrecall_command = []":                       "units.new.recall_command: missing",
		"model = 'h9000'\nrecall_command = ['a']":                    "audio.device: missing",
		"model = 'h8000'\nrecall_command = ['a']\nserial_port = 'x'": "units.new.serial_port: this is for a link",
	} {
		if _, err := loadUnit(t, keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", keys, err, want)
		}
	}
}

func TestASentJobCannotHoldACommand(t *testing.T) {
	for _, text := range []string{"[units.new]\ncommand = ['a']", "units.new.recall_command = ['a']", "[sweep]\ncommand = ['a']"} {
		if _, err := ParseJob(text, Default().Job); err == nil {
			t.Errorf("it took:\n%s", text)
		}
	}
}
