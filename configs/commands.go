package configs

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/rig"
)

const (
	defaultCommandTimeout = 20 * time.Second
	longestCommandTimeout = time.Hour
)

// placeholderNames are the words in braces that a unit's command may hold. Each stands for a
// number, so a job that was sent to a daemon can put no text of its own into a command.
var placeholderNames = []string{"preset", "rate", "channels", "output_channels"}

// wordInBraces includes the sign of a shell's ${variable}, which is no placeholder.
var wordInBraces = regexp.MustCompile(`\$?\{ *(\w+) *\}`)

// IsSoftware says whether the unit is a program.
func (u Unit) IsSoftware() bool { return u.Model == rig.ModelSoftware }

// IsRecalled says whether the unit is told which preset to load.
func (u Unit) IsRecalled() bool {
	if u.IsSoftware() {
		return slices.ContainsFunc(u.Command, func(word string) bool { return strings.Contains(word, "{preset}") })
	}
	return u.Model != rig.ModelFixed
}

// CommandFor gives the unit's command or recall command with its placeholders filled in, and its time limit.
func (u Unit) CommandFor(preset, sampleRate int) (words []string, timeout time.Duration) {
	var pairs []string
	for i, value := range []int{preset, sampleRate, len(u.Send), len(u.Receive)} {
		pairs = append(pairs, "{"+placeholderNames[i]+"}", strconv.Itoa(value))
	}
	filler := strings.NewReplacer(pairs...)
	for _, word := range slices.Concat(u.Command, u.RecallCommand) {
		words = append(words, filler.Replace(word))
	}
	return words, cmp.Or(u.Timeout, defaultCommandTimeout)
}

// CheckPreset is [rig.Options.CheckPreset], but a command can be given any preset.
func (u Unit) CheckPreset(preset int) error {
	if len(u.RecallCommand) > 0 {
		u.Options = rig.Options{Model: rig.ModelFixed}
	}
	return u.Options.CheckPreset(preset)
}

// HardwareOf leaves the software units out of a list of names.
func (r Rig) HardwareOf(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return r.Units[name].IsSoftware() })
}

// prepareCommands checks the keys that go with a command, and resolves the program's path.
func (c *Config) prepareCommands(unit *Unit) error {
	key, command := "recall_command", unit.RecallCommand
	switch {
	case unit.IsSoftware() && unit.RecallCommand != nil:
		return keyError(key, "a software unit is started anew for each preset: remove the key, and put {preset} in command")
	case unit.IsSoftware():
		key, command = "command", unit.Command
	case unit.Command != nil:
		return keyError("command", `this is for model "software": change model, or use recall_command to load presets on a hardware unit`)
	case command == nil:
		return mistakeIf(unit.Timeout != 0, "timeout",
			"this limits a command or a recall_command, and the unit has neither: remove the key")
	case unit.Model == rig.ModelFixed:
		return keyError("model", `a fixed unit is sent nothing: remove its recall_command, or use "generic"`)
	}
	if len(command) == 0 || command[0] == "" {
		return keyError(key, `missing: list the program and each of its arguments, such as ["./program", "{preset}"]`)
	}
	found := []error{
		prefixed(key+": ", checkPlaceholders(command)),
		mistakeIf(unit.Timeout > longestCommandTimeout, "timeout", "%v is too long: use at most %v", unit.Timeout,
			longestCommandTimeout),
		mistakeIf(unit.IsSoftware() && unit.AudioDevice != "", "audio_device", "a software unit is on no audio device: remove the key"),
	}
	for _, link := range []struct {
		key   string
		isSet bool
	}{
		{"serial_port", unit.SerialPort != ""}, {"midi_port", unit.MIDIPort != ""}, {"program_map", unit.ProgramMapFile != ""},
		{"message", unit.Message != ""}, {"recall", unit.Recall == rig.RecallMenu},
	} {
		found = append(found, mistakeIf(link.isSet, link.key,
			"this is for a link, and %s stands in its place: keep one of the two", key))
	}
	c.resolveIfPath(&command[0])
	return errors.Join(found...)
}

// checkPlaceholders refuses a misspelt placeholder. Other words in braces may be the program's own.
func checkPlaceholders(command []string) error {
	for i, word := range command {
		for _, match := range wordInBraces.FindAllStringSubmatch(word, -1) {
			switch meant := nearest(match[1], placeholderNames); {
			case meant == "" || match[0][0] == '$':
			case i == 0:
				return errors.New("the program's own name cannot hold a placeholder: start a script that chooses the program")
			case match[0] != "{"+meant+"}":
				return errors.New(show(word) + " has an unknown placeholder; did you mean {" + meant + "}?")
			}
		}
	}
	return nil
}
