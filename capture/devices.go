package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/quaalm/quaalm/capture/internal/sounddevice"
)

// Device is an audio device that PortAudio offers.
type Device struct {
	Name string `json:"name"`
	// HostAPI is the sound system that it belongs to, such as ALSA, JACK or Core Audio.
	HostAPI string `json:"host_api"`
	Inputs  int    `json:"inputs"`
	Outputs int    `json:"outputs"`
	// SampleRate is the device's default. It may offer others.
	SampleRate int `json:"sample_rate"`
}

// Devices lists the audio devices, with ALSA's aliases, such as "default", last. ALSA leaves out a
// card that cannot be opened: [Cards] says why.
func Devices(ctx context.Context) ([]Device, error) {
	infos, err := listDevices(ctx)
	devices := make([]Device, len(infos))
	for i, info := range infos {
		devices[i] = Device{Name: info.Name, HostAPI: info.HostAPI, Inputs: info.Inputs, Outputs: info.Outputs,
			SampleRate: info.SampleRate}
	}
	return devices, err
}

func listDevices(ctx context.Context) ([]sounddevice.Info, error) {
	process, err := sounddevice.Start(ctx)
	if err != nil {
		return nil, err
	}
	return offered(process), process.Close()
}

// PortAudio lists every JACK client as a device, and its own streams are clients too.
var portAudioClient = regexp.MustCompile(`^PortAudio(-\d+)?$`)

func offered(process *sounddevice.Process) []sounddevice.Info {
	var devices, aliases []sounddevice.Info
	for _, info := range process.Devices {
		switch {
		case info.HostAPI == sounddevice.JACK && portAudioClient.MatchString(info.Name):
		case info.HostAPI == sounddevice.ALSA && sounddevice.ALSAName(info.Name) == info.Name:
			aliases = append(aliases, info)
		default:
			devices = append(devices, info)
		}
	}
	return append(devices, aliases...)
}

// resolveDevices gives each route its device's full name, so that two spellings share one stream.
// Its error names every device that is missing.
func resolveDevices(ctx context.Context, routes []Route) error {
	devices, err := listDevices(ctx)
	if err != nil {
		return err
	}
	cards, missing := systemCards(), map[string]bool{}
	var failures []error
	for i, route := range routes {
		found, err := findDevice(devices, cards, route.Device)
		if err == nil {
			routes[i].Device = found.Name
		} else if !missing[route.Device] {
			missing[route.Device] = true
			failures = append(failures, nameRouteIn(err, route.Device, routes))
		}
	}
	return errors.Join(failures...)
}

// findDevice takes the device of exactly this name, or else the one that ALSA calls so, or else
// the only one whose name contains it in any letter case.
func findDevice(devices []sounddevice.Info, cards cardList, name string) (sounddevice.Info, error) {
	card, isCard := cards.addressed(name)
	var exact, partial []sounddevice.Info
	for _, device := range devices {
		switch {
		case device.Name == name:
			exact = append(exact, device)
		case isCard && card.is(device), !isCard && containsFold(device.Name, name):
			partial = append(partial, device)
		}
	}
	matches := exact
	if len(exact) == 0 {
		matches = partial
	}
	switch {
	case name == "":
		return sounddevice.Info{}, &SetupError{Key: keyDevice, Problem: "name one of the audio devices that 'quaalm devices' lists"}
	case len(matches) == 0:
		if problems := cards.problemsOf(name); problems != "" {
			return sounddevice.Info{}, fmt.Errorf("audio device %q cannot be opened: %s", name, problems)
		}
		return sounddevice.Info{}, fmt.Errorf("audio device %q is absent or busy (found: %s): plug it in, "+
			"close any program that has it open, or correct the name", name, nameList(devices))
	case len(exact) > 1:
		return sounddevice.Info{}, &SetupError{Key: keyDevice,
			Problem: fmt.Sprintf("%d audio devices are named %q: rename or unplug all but one", len(exact), name)}
	case len(matches) > 1:
		return sounddevice.Info{}, &SetupError{Key: keyDevice,
			Problem: fmt.Sprintf("%q matches %s: give more of the name", name, nameList(matches))}
	}
	return matches[0], nil
}

func containsFold(text, part string) bool {
	return strings.Contains(strings.ToLower(text), strings.ToLower(part))
}

func nameList(devices []sounddevice.Info) string {
	if len(devices) == 0 {
		return "no devices"
	}
	names := make([]string, len(devices))
	for i, device := range devices {
		names[i] = strconv.Quote(device.Name)
	}
	return strings.Join(names, ", ")
}

// checkDeviceHas refuses a channel that the device lacks.
func checkDeviceHas(device sounddevice.Info, options StreamOptions) error {
	for _, side := range []struct {
		key, noun string
		wanted    []int
		count     int
	}{{keySend, "output", options.Outputs, device.Outputs}, {keyReceive, "input", options.Inputs, device.Inputs}} {
		for _, channel := range side.wanted {
			// ALSA lists a card with no channels on the side that another program has open.
			if side.count == 0 && device.HostAPI == sounddevice.ALSA {
				mend := cmp.Or(systemCards().problemsOf(device.Name), "close any program that has it open")
				return fmt.Errorf("audio device %q has no %ss, or they are busy: %s", device.Name, side.noun, mend)
			}
			if channel > side.count {
				return &SetupError{Key: side.key, Channel: channel, Problem: fmt.Sprintf(
					"audio device %q has no %s %d: choose among its %d, or another device", device.Name, side.noun, channel, side.count)}
			}
		}
	}
	return nil
}
