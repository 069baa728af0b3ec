package configs

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/stimulus"
)

const (
	maxPause      = 10 * time.Minute
	maxNameLength = 200
)

func (c *Config) prepareJob() error {
	c.resolve(&c.Sweep.PresetsFile, &c.Stimulus.File)
	return errors.Join(prefixed("sweep.presets_file: ", c.Sweep.expandPresetsFile()), c.prepareAccepted(), c.check())
}

func (s *Sweep) expandPresetsFile() error {
	if s.PresetsFile == "" {
		return nil
	}
	if s.Presets != nil {
		return errors.New("presets is given too: keep one of the two")
	}
	presets, names, err := readPresetsFile(s.PresetsFile)
	if err != nil {
		return err
	}
	maps.Copy(names, s.Names)
	s.Presets, s.Names, s.PresetsFile = presets, names, ""
	return nil
}

// check finds all that is wrong with a job on any rig.
func (j Job) check() error {
	sweep, contrast := j.Sweep, j.Sweep.ContrastPreset
	found := []error{
		prefixed("analysis.", j.Analysis.Check()),
		prefixed("stimulus: ", j.Stimulus.options().Check(audio.MaxSampleRate)),
		prefixed("probe.peak_dbfs: ", j.Probe.options().Check()),
		checkAccepted("sweep.accepted", sweep.Accepted),
		mistakeIf(len(sweep.Build) > maxNameLength || !utf8.ValidString(sweep.Build),
			"sweep.build", "it must be UTF-8 text of at most %d bytes: shorten it", maxNameLength),
		mistakeIf(len(sweep.Name) > maxNameLength, "sweep.name", "it is over %d bytes long: shorten it", maxNameLength),
		mistakeIf(sweep.Reference != "" && sweep.Baseline != "", "sweep.baseline", "reference is given too: keep one of the two"),
		mistakeIf(sweep.Takes < j.Analysis.Method.MinTakes() || sweep.Takes > analysis.MaxTakes,
			"sweep.takes", "%d is outside the limit: use %d to %d", sweep.Takes, j.Analysis.Method.MinTakes(), analysis.MaxTakes),
		mistakeIf(!slices.Contains([]Keep{KeepAll, KeepDifferent, KeepNone}, sweep.Keep),
			"sweep.keep", `%.40q is unknown: use "all", "different" or "none"`, sweep.Keep),
		mistakeIf(sweep.Sustain > 0 && sweep.Sustain < ShortestSustain,
			"sweep.sustain", `%v is too short to judge: use at least %v, or "0s" for none`, sweep.Sustain, ShortestSustain),
	}
	// Each override would repeat a mistake in the settings that it overrides.
	if j.Analysis.Check() == nil {
		found = append(found, j.checkOverrides())
	}
	if contrast != nil && (*contrast < 0 || *contrast > maxPresetNumber) {
		found = append(found, keyError("sweep.contrast_preset", "%d is not a preset: use 0 to %d", *contrast, maxPresetNumber))
	}
	pauses := map[string]time.Duration{"settle": sweep.Settle, "gap": sweep.Gap, "slow_gap": sweep.SlowGap, "sustain": sweep.Sustain}
	for _, key := range slices.Sorted(maps.Keys(pauses)) {
		found = append(found, mistakeIf(pauses[key] > maxPause, "sweep."+key, "%v is too long: use at most %v", pauses[key], maxPause))
	}
	for preset := range sweep.Names {
		if number, err := strconv.Atoi(preset); err != nil || strconv.Itoa(number) != preset {
			found = append(found, keyError("sweep.names", `%.40q is not a preset's number: write, for one, 615 = "Big hall"`, preset))
			break
		}
	}
	return errors.Join(found...)
}

// CheckJob says why a job cannot run on this rig, if it cannot. It touches no hardware.
func (c *Config) CheckJob(job Job) error {
	sweep := job.Sweep
	switch {
	case sweep.Reference == "" && sweep.Baseline == "":
		return keyError("sweep.reference", "missing: name the known good unit, or a stored baseline with sweep.baseline")
	case len(sweep.Test) == 0:
		return keyError("sweep.test", `missing: list the units to judge, such as ["new"]`)
	}
	return c.CheckRecording(job)
}

// CheckRecording is [Config.CheckJob] for a job that records its units and need not judge them.
func (c *Config) CheckRecording(job Job) error {
	sweep := job.Sweep
	names := sweep.UnitNames()
	if err := c.checkUnitNames(sweep); err != nil {
		return err
	}
	for i, name := range names {
		key := "sweep.test"
		if i == 0 && sweep.Reference != "" {
			key = "sweep.reference"
		}
		unit, first := c.Units[name], c.Units[names[0]]
		switch {
		case slices.Index(names, name) < i:
			return keyError(key, "%q is named twice, and would be judged against itself: name each unit once", name)
		case len(unit.Send) != len(first.Send):
			return keyError("units."+name+".send", "it has %d channels and %s has %d: give both the same number", len(unit.Send), names[0], len(first.Send))
		case len(unit.Receive) != len(first.Receive):
			return keyError("units."+name+".receive", "it has %d channels and %s has %d: give both the same number", len(unit.Receive), names[0], len(first.Receive))
		}
	}
	if err := job.Stimulus.options().Check(c.Audio.SampleRate); err != nil {
		return keyError("stimulus", "%w", err)
	}
	return c.checkPresets(sweep)
}

func (c *Config) checkPresets(sweep Sweep) error {
	if sweep.Presets == nil {
		return keyError("sweep.presets", `missing: list them, such as [12, "221-225"], or name a presets_file`)
	}
	names := sweep.UnitNames()
	if sweep.Presets.All && sweep.Baseline == "" && !slices.ContainsFunc(names, func(name string) bool { return c.Units[name].Recall == rig.RecallMenu }) {
		return keyError("sweep.presets", `"all" needs a unit that can list its presets: set recall = "menu" on an h8000, or list them`)
	}
	if sweep.ContrastPreset != nil {
		if err := c.CheckPreset(names, *sweep.ContrastPreset); err != nil {
			return keyError("sweep.contrast_preset", "%w", err)
		}
	}
	for _, preset := range sweep.Presets.Numbers {
		if err := c.CheckPreset(names, preset); err != nil {
			return keyError("sweep.presets", "%w", err)
		}
	}
	return nil
}

// CheckPreset says why one of the named units cannot be sent a preset, if one cannot.
func (c *Config) CheckPreset(units []string, preset int) error {
	for _, name := range units {
		unit := c.Units[name]
		if err := unit.CheckPreset(preset); err != nil {
			if unit.ProgramMapFile != "" {
				return fmt.Errorf("unit %s, whose program_map is %s: %w", name, unit.ProgramMapFile, err)
			}
			return fmt.Errorf("unit %s: %w", name, err)
		}
	}
	return nil
}

func (s Stimulus) options() stimulus.Options {
	return stimulus.Options{
		Noise: s.Noise, Silence: s.Silence, Chirp: s.Chirp, LevelDBFS: s.LevelDBFS,
		ChirpFromHz: s.ChirpFromHz, ChirpToHz: s.ChirpToHz, Seed: s.Seed,
	}
}

// Duration is the stimulus's length, found without making it. It is 0 for a file that does not tell its own.
func (s Stimulus) Duration() time.Duration {
	if s.File == "" {
		return s.options().Duration()
	}
	reader, err := audiofile.Open(s.File)
	if err != nil {
		return 0
	}
	defer reader.Close()
	stated, _ := reader.Duration()
	return min(stated, audio.MaxTakeDuration)
}

// Signal generates the stimulus, or reads the file that stands in for it.
func (s Stimulus) Signal(sampleRate, channels int) (stimulus.Signal, error) {
	if s.File == "" {
		return stimulus.Generate(s.options(), sampleRate, channels)
	}
	recording, err := audiofile.Read(s.File)
	if err != nil {
		return stimulus.Signal{}, keyError("stimulus.file", "%w", err)
	}
	signal, err := stimulus.FromRecording(recording, sampleRate, channels)
	if err != nil {
		return stimulus.Signal{}, keyError("stimulus.file", "%s: %w", s.File, err)
	}
	return signal, nil
}

// WithBuild returns the job with another label for what is under test.
func (j Job) WithBuild(build string) (Job, error) {
	j.Sweep.Build = build
	return j, j.check()
}
