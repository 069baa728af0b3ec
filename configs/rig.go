package configs

import (
	"errors"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual"
)

// unitName is safe as a folder's name and in a URL.
// Its length is checked apart: a counted repeat of these classes would add 5 ms to every start.
var unitName = regexp.MustCompile(`^[\pL\pN][\pL\pN_.-]*$`)

// highestChannel is above any interface's count, and bounds what is set aside for one.
const highestChannel = 512

func (c *Config) prepareRig() error {
	if len(c.Units) > highestChannel {
		return keyError("units", "there are more than the limit of %d", highestChannel)
	}
	sound, names := c.Audio, slices.Sorted(maps.Keys(c.Units))
	needsDevice := len(names) == 0 || len(c.HardwareOf(names)) > 0
	found := []error{
		mistakeIf(sound.Device == "" && needsDevice, "audio.device", `missing: name the interface as 'quaalm devices' lists it, or "virtual"`),
		mistakeIf(sound.SampleRate < audio.MinSampleRate || sound.SampleRate > audio.MaxSampleRate,
			"audio.sample_rate", "%d is outside the limit: use %d to %d", sound.SampleRate, audio.MinSampleRate, audio.MaxSampleRate),
		mistakeIf(sound.Retakes < 0 || sound.Retakes > 100, "audio.retakes", "%d is outside the limit: use 0 to 100", sound.Retakes),
		mistakeIf(len(c.Units) == 0, "units", "missing: describe each unit in a table such as [units.old]; "+
			"'quaalm init' writes an example"),
		prefixed("virtual.", c.Virtual.Check()),
	}
	for i, name := range names {
		unit := c.Units[name]
		found = append(found,
			mistakeIf(!unitName.MatchString(name) || utf8.RuneCountInString(name) > 40,
				"units", "%.60q cannot name a folder of takes: use up to 40 letters, digits, '-', '_' and '.'", name),
			mistakeIf(slices.ContainsFunc(names[:i], func(other string) bool { return strings.EqualFold(other, name) }),
				"units."+name, "another unit's name differs only in letter case: rename one"),
			prefixed("units."+name+".", c.prepareUnit(&unit)))
		c.Units[name] = unit
	}
	return errors.Join(append(found, c.checkChannels(names), c.checkPorts(names))...)
}

func (c *Config) prepareUnit(unit *Unit) error {
	c.resolve(&unit.ProgramMapFile)
	c.resolveIfPath(&unit.SerialPort)
	// A port's name may hold a slash ("USB MIDI In/Out"), so only a leading dot marks a relative path.
	if strings.HasPrefix(unit.MIDIPort, ".") {
		c.resolve(&unit.MIDIPort)
	}
	var unreadMap error
	switch {
	case unit.ProgramMapFile != "":
		unit.ProgramMap, unreadMap = readProgramMap(unit.ProgramMapFile)
	case c.IsVirtual() && unit.Model == rig.ModelH9000:
		unit.ProgramMap = virtual.ProgramMap()
	}
	return errors.Join(prefixed("program_map: ", unreadMap), unit.Check(), prefixed("virtual.", unit.Virtual.Check()),
		c.prepareCommands(unit), c.checkConnections(*unit))
}

func (c *Config) checkConnections(unit Unit) error {
	hasLink := unit.SerialPort != "" || unit.MIDIPort != ""
	needsLink := unit.Model != rig.ModelFixed && !unit.IsSoftware() && unit.RecallCommand == nil && !c.IsVirtual()
	return errors.Join(
		mistakeIf(unit.SerialPort != "" && unit.MIDIPort != "", "midi_port", "serial_port is given too: keep one of the two"),
		mistakeIf(unit.Model == rig.ModelFixed && hasLink, "model", "a fixed unit is sent nothing: remove its port, or name its model"),
		mistakeIf(needsLink && !hasLink, "midi_port",
			"missing: give midi_port or serial_port, as 'quaalm devices' lists them, or a recall_command; "+
				"only units of audio.device = %q need none", VirtualDevice),
		mistakeIf(unit.Baud < 300 || unit.Baud > 4_000_000, "baud",
			"%d is not a serial speed: use the unit's, such as 38400", unit.Baud),
		mistakeIf(unit.AudioDevice != "" && c.IsVirtual() != (unit.AudioDevice == VirtualDevice),
			"audio_device", "virtual and real units cannot be mixed: remove it, or change audio.device"))
}

// checkUnitNames refuses a sweep that names a unit which the rig lacks.
func (c *Config) checkUnitNames(sweep Sweep) error {
	var found []error
	for i, name := range sweep.UnitNames() {
		key := "sweep.test"
		if i == 0 && sweep.Reference != "" {
			key = "sweep.reference"
		}
		if _, known := c.Units[name]; !known {
			found = append(found, keyError(key, "there is no [units.%.40s]; %s", name,
				suggest(name, slices.Sorted(maps.Keys(c.Units)))))
		}
	}
	return errors.Join(found...)
}

// DeviceOf names the audio device that a unit is on.
func (r Rig) DeviceOf(unit string) string {
	if device := r.Units[unit].AudioDevice; device != "" {
		return device
	}
	return r.Audio.Device
}

// checkChannels gives each of an interface's channels one user. A shared input would pass every
// preset; a shared output would leave no way to drive one unit alone and prove the wiring.
func (c *Config) checkChannels(names []string) error {
	type channel struct {
		device, side string
		number       int
	}
	users := map[channel]string{}
	use := func(key, device, side string, numbers ...int) error {
		if len(numbers) < 1 || len(numbers) > audio.MaxChannels {
			return keyError(key, "it lists %d channels: list 1 to %d of the interface's %ss, such as [1, 2]",
				len(numbers), audio.MaxChannels, side)
		}
		for _, number := range numbers {
			if number < 1 || number > highestChannel {
				return keyError(key, "there is no %s %d: use the interface's channel numbers, which count from 1", side, number)
			}
			at := channel{strings.ToLower(device), side, number}
			if user, taken := users[at]; taken {
				return keyError(key, "%s %d is already in %s: give each unit %ss of its own", side, number, user, side)
			}
			users[at] = key
		}
		return nil
	}
	var found []error
	for _, name := range names {
		device := c.DeviceOf(name)
		if c.Units[name].IsSoftware() {
			device = "the pipes of " + name // which it shares with no other unit
		}
		found = append(found,
			use("units."+name+".receive", device, "input", c.Units[name].Receive...),
			use("units."+name+".send", device, "output", c.Units[name].Send...))
	}
	if loopback := c.Audio.Loopback; loopback != nil {
		found = append(found,
			use("audio.loopback.receive", c.Audio.Device, "input", loopback.Receive),
			use("audio.loopback.send", c.Audio.Device, "output", loopback.Send))
	}
	return errors.Join(found...)
}

// checkPorts refuses two units that would get the very same messages.
func (c *Config) checkPorts(names []string) error {
	type address struct {
		port    string
		channel int
		machine string
	}
	users := map[address]string{}
	var found []error
	for _, name := range names {
		unit := c.Units[name]
		port := unit.SerialPort + unit.MIDIPort
		if port == "" {
			continue
		}
		if target, err := filepath.EvalSymlinks(port); err == nil {
			port = target
		}
		at := address{port, unit.MIDIChannel, unit.Machine}
		if other, taken := users[at]; taken {
			found = append(found, keyError("units."+name+".midi_channel",
				"%s is on the same port and channel: give each unit its own port or channel", other))
		}
		users[at] = name
	}
	return errors.Join(found...)
}
