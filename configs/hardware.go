package configs

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// ParseRig reads back what [Rig.TOML] wrote. It reads no program map, so the rig cannot be played.
func ParseRig(text string) (rig Rig, err error) {
	_, err = toml.Decode(text, &rig)
	return rig, err
}

// Hardware is the values of the hardware tables by their keys' full names, such as "units.new.firmware",
// in a form that two computers can compare. A file has only its last name, and a command only a digest.
type Hardware map[string]string

// Hardware lists the rig's keys.
func (r Rig) Hardware() Hardware {
	var document map[string]any
	if _, err := toml.Decode(r.TOML(), &document); err != nil {
		panic(err) // it was just encoded
	}
	hardware := Hardware{}
	hardware.add("", document)
	return hardware
}

func (h Hardware) add(prefix string, table map[string]any) {
	for key, value := range table {
		switch value := value.(type) {
		case map[string]any:
			h.add(prefix+key+".", value)
		case string:
			if key == "program_map" {
				value = filepath.Base(value)
			}
			h[prefix+key] = fmt.Sprintf("%q", value)
		default:
			h[prefix+key] = fmt.Sprint(value)
		}
		// A command's arguments may hold a password.
		if words, isList := value.([]any); isList && len(words) > 0 && strings.HasSuffix(key, "command") {
			program := filepath.Base(fmt.Sprint(words[0]))
			h[prefix+key] = fmt.Sprintf("%s (arguments %.4x)", program, sha256.Sum256(fmt.Appendf(nil, "%q", words[1:])))
		}
	}
}

// LoadHardware reads the hardware tables of a file that need not describe a whole rig. It has no
// keys of [audio] unless the file names a device, and none of a unit that the file does not have.
func LoadHardware(path string) (Hardware, error) {
	config, err := load(path)
	if err != nil {
		return nil, err
	}
	hardware := config.Hardware()
	if config.Audio.Device == "" {
		maps.DeleteFunc(hardware, func(key, _ string) bool { return !strings.HasPrefix(key, "units.") })
	}
	return hardware, nil
}

// Differences says, a key to a line, where a file's hardware is not that of the daemon which will run its sweep.
func (h Hardware) Differences(daemon Hardware) (lines []string) {
	tablesOf := func(hardware Hardware) map[string]bool {
		tables := map[string]bool{}
		for key := range hardware {
			tables[tableOf(key)] = true
		}
		return tables
	}
	here, there, keys := tablesOf(h), tablesOf(daemon), maps.Clone(daemon)
	maps.Copy(keys, h)
	shown := func(value string) string {
		if value == "" {
			return "not set"
		}
		return value
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		switch table := tableOf(key); {
		case !here[table] || h[key] == daemon[key]:
		case !there[table]:
			lines = append(lines, fmt.Sprintf("the daemon has no [%s]", table))
		default:
			lines = append(lines, fmt.Sprintf("%s is %s here, and %s on the daemon", key, shown(h[key]), shown(daemon[key])))
		}
	}
	return slices.Compact(lines)
}

// tableOf gives "audio" or "units.new" for any key within those.
func tableOf(key string) string {
	parts := strings.Split(key, ".")
	if parts[0] == "units" {
		return strings.Join(parts[:min(2, len(parts))], ".")
	}
	return parts[0]
}
