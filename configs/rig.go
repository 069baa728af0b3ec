package configs

import (
	"fmt"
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
	switch sound := c.Audio; {
	case sound.Device == "":
		return keyError("audio.device", `missing: name the interface as 'quaalm devices' lists it, or "virtual"`)
	case sound.SampleRate < audio.MinSampleRate || sound.SampleRate > audio.MaxSampleRate:
		return keyError("audio.sample_rate", "%d is outside the limit: use %d to %d", sound.SampleRate, audio.MinSampleRate, audio.MaxSampleRate)
	case sound.Retakes < 0 || sound.Retakes > 100:
		return keyError("audio.retakes", "%d is outside the limit: use 0 to 100", sound.Retakes)
	case len(c.Units) > highestChannel:
		return keyError("units", "there are more than the limit of %d", highestChannel)
	case len(c.Units) == 0:
		return keyError("units", "missing: describe each unit in a table such as [units.old]; 'quaalm init' writes an example")
	}
	if err := c.Virtual.Check(); err != nil {
		return fmt.Errorf("virtual.%w", err)
	}
	names := slices.Sorted(maps.Keys(c.Units))
	for i, name := range names {
		if !unitName.MatchString(name) || utf8.RuneCountInString(name) > 40 {
			return keyError("units", "%.60q cannot name a folder of takes: use up to 40 letters, digits, '-', '_' and '.'", name)
		}
		if slices.ContainsFunc(names[:i], func(other string) bool { return strings.EqualFold(other, name) }) {
			return keyError("units."+name, "another unit's name differs only in letter case: rename one")
		}
		unit := c.Units[name]
		if err := c.prepareUnit(&unit); err != nil {
			return fmt.Errorf("units.%s.%w", name, err)
		}
		c.Units[name] = unit
	}
	if err := c.checkChannels(names); err != nil {
		return err
	}
	return c.checkPorts(names)
}

func (c *Config) prepareUnit(unit *Unit) (err error) {
	c.resolve(&unit.ProgramMapFile)
	c.resolveIfPath(&unit.SerialPort)
	// A port's name may hold a slash ("USB MIDI In/Out"), so only a leading dot marks a relative path.
	if strings.HasPrefix(unit.MIDIPort, ".") {
		c.resolve(&unit.MIDIPort)
	}
	switch {
	case unit.ProgramMapFile != "":
		if unit.ProgramMap, err = readProgramMap(unit.ProgramMapFile); err != nil {
			return keyError("program_map", "%w", err)
		}
	case c.IsVirtual() && unit.Model == rig.ModelH9000:
		unit.ProgramMap = virtual.ProgramMap()
	}
	if err := unit.Check(); err != nil {
		return err
	}
	if err := unit.Virtual.Check(); err != nil {
		return fmt.Errorf("virtual.%w", err)
	}
	hasLink := unit.SerialPort != "" || unit.MIDIPort != ""
	switch {
	case unit.SerialPort != "" && unit.MIDIPort != "":
		return keyError("midi_port", "serial_port is given too: keep one of the two")
	case unit.Model == rig.ModelFixed && hasLink:
		return keyError("model", "a fixed unit is sent nothing: remove its port, or name its model")
	case unit.Model != rig.ModelFixed && !hasLink && !c.IsVirtual():
		return keyError("midi_port", "missing: give midi_port or serial_port, as 'quaalm devices' lists them; only units of audio.device = %q need none", VirtualDevice)
	case unit.Baud < 300 || unit.Baud > 4_000_000:
		return keyError("baud", "%d is not a serial speed: use the unit's, such as 38400", unit.Baud)
	case unit.AudioDevice != "" && c.IsVirtual() != (unit.AudioDevice == VirtualDevice):
		return keyError("audio_device", "virtual and real units cannot be mixed: remove it, or change audio.device")
	}
	return nil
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
			return keyError(key, "it lists %d channels: list 1 to %d of the interface's %ss, such as [1, 2]", len(numbers), audio.MaxChannels, side)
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
	for _, name := range names {
		if err := use("units."+name+".receive", c.DeviceOf(name), "input", c.Units[name].Receive...); err != nil {
			return err
		}
		if err := use("units."+name+".send", c.DeviceOf(name), "output", c.Units[name].Send...); err != nil {
			return err
		}
	}
	loopback := c.Audio.Loopback
	if loopback == nil {
		return nil
	}
	if err := use("audio.loopback.receive", c.Audio.Device, "input", loopback.Receive); err != nil {
		return err
	}
	return use("audio.loopback.send", c.Audio.Device, "output", loopback.Send)
}

// checkPorts refuses two units that would get the very same messages.
func (c *Config) checkPorts(names []string) error {
	type address struct {
		port    string
		channel int
		machine string
	}
	users := map[address]string{}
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
			return keyError("units."+name+".midi_channel", "%s is on the same port and channel: give each unit its own port or channel", other)
		}
		users[at] = name
	}
	return nil
}
