package configs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/quaalm/quaalm/internal/textfile"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/stimulus"
)

// Load reads and checks a config file, and the preset list and program maps that it names. It
// touches no hardware. An error has a line for each mistake, with the file, the key and the mend.
//
// The [sweep] table may be incomplete, as a daemon's is: [Config.CheckJob] says whether it can run.
func Load(path string) (*Config, error) {
	return load(path, (*Config).prepareJob, (*Config).prepareRig, (*Config).prepareDaemon,
		func(c *Config) error { return c.Line.prepare(c) },
		func(c *Config) error { return c.Fleet.prepare(c) })
}

// LoadSettings reads the [sweep], [stimulus], [probe] and [analysis] tables of a file that need not describe a rig.
func LoadSettings(path string) (Job, error) {
	config, err := load(path, (*Config).prepareJob)
	if err != nil {
		return Job{}, err
	}
	return config.Job, nil
}

// LoadStimulus gives the signal that a config's first test unit is sent. The file need not
// describe a rig, and with "" for its path the signal is the default one.
func LoadStimulus(path string) (stimulus.Signal, error) {
	config := new(Default())
	if path != "" {
		var err error
		if config, err = load(path, (*Config).prepareJob); err != nil {
			return stimulus.Signal{}, err
		}
	}
	sends := defaultUnit().Send
	if test := config.Sweep.Test; len(test) > 0 && len(config.Units[test[0]].Send) > 0 {
		sends = config.Units[test[0]].Send
	}
	signal, err := config.Stimulus.Signal(config.Audio.SampleRate, len(sends))
	return signal, config.Blame(err)
}

func load(path string, steps ...func(*Config) error) (*Config, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	config := Default()
	config.Path = path
	var wrong mistakes
	document := parse(text, &wrong)
	if document == nil {
		return nil, config.Blame(wrong.err())
	}
	if err := config.decode(document, &wrong); err != nil {
		return nil, config.Blame(errors.Join(wrong.err(), err))
	}
	for _, step := range steps {
		wrong.addChecked(step(&config))
	}
	if wrong.err() == nil {
		return &config, nil
	}
	// The caller would check the sweep next, so its mistakes are reported along with the rest.
	if len(config.Sweep.Test) > 0 && len(config.Units) > 0 {
		wrong.addChecked(config.checkSweepBeside(&wrong))
	}
	return nil, config.Blame(wrong.err())
}

// checkSweepBeside checks the sweep of a config that has other mistakes. It leaves out the checks
// that would only repeat one of those in other words.
func (c *Config) checkSweepBeside(wrong *mistakes) error {
	if err := c.checkUnitNames(c.Sweep); err != nil || wrong.isIn("units") {
		return err
	}
	// A unit's presets can be checked only once its program map has been read, which a command without a rig never does.
	for _, unit := range c.Units {
		mayBeVirtual := c.IsVirtual() || c.Audio.Device == ""
		if hasMap := unit.ProgramMapFile != "" || unit.Model == rig.ModelH9000 && mayBeVirtual; hasMap && unit.ProgramMap == nil {
			return c.checkUnitsMatch(c.Sweep)
		}
	}
	return errors.Join(c.checkUnitsMatch(c.Sweep), c.checkPresets(c.Sweep))
}

// Blame puts the config file's name before an error about one of its keys, or before each of several
// joined ones. Nil stays nil.
func (c *Config) Blame(err error) error { return prefixed(c.Path+": ", err) }

// decode fills the config from those of a document's keys that fit the schema, and notes the others.
func (c *Config) decode(document map[string]any, wrong *mistakes) error {
	text, err := conformed[Config](document, wrong)
	if err != nil {
		return err
	}
	if _, err := toml.Decode(text, c); err != nil {
		return err
	}
	if err := c.decodeOverrides(text); err != nil {
		return err
	}
	c.Audio.Device = spellVirtual(c.Audio.Device)
	// The decoder starts each entry of a map from zero, so units are decoded again, over their defaults.
	var late struct {
		Units map[string]toml.Primitive `toml:"units"`
	}
	keys, err := toml.Decode(text, &late)
	if err != nil {
		return err
	}
	for name, table := range late.Units {
		unit := defaultUnit()
		if err := keys.PrimitiveDecode(table, &unit); err != nil {
			return err
		}
		unit.AudioDevice = spellVirtual(unit.AudioDevice)
		c.Units[name] = unit
	}
	return nil
}

// spellVirtual puts the built-in rack's name in lower case, and leaves any other device's as it is.
func spellVirtual(device string) string {
	if strings.EqualFold(strings.TrimSpace(device), VirtualDevice) {
		return VirtualDevice
	}
	return device
}

// resolve makes a path absolute, counting from the config file's folder. "" stays "".
func (c *Config) resolve(paths ...*string) {
	folder, err := filepath.Abs(filepath.Dir(c.Path))
	if err != nil {
		folder = filepath.Dir(c.Path)
	}
	for _, path := range paths {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(folder, *path)
		}
	}
}

// resolveIfPath resolves a value that is a path if it has a slash, and otherwise a name to look up.
func (c *Config) resolveIfPath(value *string) {
	if strings.Contains(*value, "/") {
		c.resolve(value)
	}
}

// ParseJob reads a job that was sent as TOML. Keys that it leaves out keep base's values. It
// refuses every table but [sweep], [stimulus], [probe] and [analysis], and reads no file.
func ParseJob(text string, base Job) (Job, error) {
	var wrong mistakes
	tables := parse(text, &wrong)
	if err := wrong.err(); err != nil {
		return Job{}, err
	}
	if strings.HasPrefix(text, "#") && !strings.Contains(text, "\n") {
		return Job{}, errors.New("the job is one comment, as when its line ends are lost: with curl, " +
			"send a file with --data-binary, not -d")
	}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		if name != "sweep" && name != "stimulus" && name != "probe" && name != "analysis" {
			return Job{}, keyError(name, "only [sweep], [stimulus], [probe] and [analysis] can be sent; hardware, "+
				"paths and hooks come from the daemon's own file")
		}
	}
	// A round trip gives the job lists and maps of its own, since decoding writes into them.
	job, accepted := Default().Job, base.Sweep.Accepted
	job.Overrides, base.Sweep.Accepted = base.Overrides, nil
	if _, err := decode(base.TOML(), &job); err != nil {
		return Job{}, err
	}
	keys, err := decode(text, &job)
	if err != nil {
		return Job{}, err
	}
	if err := job.decodeOverrides(text); err != nil {
		return Job{}, err
	}
	switch {
	case !keys.IsDefined("sweep", "accepted"):
		job.Sweep.Accepted = accepted
	case !keys.IsDefined("sweep", "accepted_file"):
		job.Sweep.AcceptedFile = ""
	}
	switch hasReference, hasBaseline := keys.IsDefined("sweep", "reference"), keys.IsDefined("sweep", "baseline"); {
	case hasReference && !hasBaseline:
		job.Sweep.Baseline = ""
	case hasBaseline && !hasReference:
		job.Sweep.Reference = ""
	}
	if job.Sweep.PresetsFile != "" {
		return Job{}, keyError("sweep.presets_file", "a job cannot name a file: send the list as presets, as 'quaalm submit' does")
	}
	return job, job.check()
}

// ParseJobJSON is [ParseJob] for the same tables written as a JSON object.
func ParseJobJSON(text string, base Job) (Job, error) {
	if err := checkBounds(text); err != nil {
		return Job{}, err
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber() // so that 10 stays a whole number
	var document map[string]any
	if err := decoder.Decode(&document); err != nil {
		return Job{}, fmt.Errorf(`not a JSON object such as {"sweep": {"presets": [12]}}: %w`, err)
	}
	if decoder.More() {
		return Job{}, errors.New("more follows the JSON object: send one")
	}
	asTOML, err := toml.Marshal(document)
	if err != nil {
		return Job{}, err
	}
	return ParseJob(string(asTOML), base)
}

// Sendable is the job as a daemon is to get it: its stimulus file has only its name within
// stimulusDir, or where it lies outside, its last name. It has its accepted differences as a list,
// even an empty one, and not as a file.
func (j Job) Sendable(stimulusDir string) Job {
	j.Sweep.AcceptedFile, j.Sweep.Accepted = "", append([]Accepted{}, j.Sweep.Accepted...)
	if file := j.Stimulus.File; file != "" {
		j.Stimulus.File = filepath.Base(file)
		if within, err := filepath.Rel(stimulusDir, file); err == nil && filepath.IsLocal(within) {
			j.Stimulus.File = within
		}
	}
	return j
}

// TOML writes the job with every key, so that it means the same to any daemon.
func (j Job) TOML() string { return encode(j) + j.overridesTOML() }

// TOML writes the hardware tables with every key.
func (r Rig) TOML() string { return encode(r) }

func encode[Tables Job | Rig | acceptedDocument](tables Tables) string {
	var text bytes.Buffer
	encoder := toml.NewEncoder(&text)
	encoder.Indent = ""
	if err := encoder.Encode(tables); err != nil {
		panic(err) // only a type that TOML cannot hold fails, and the schema has none
	}
	return text.String()
}
