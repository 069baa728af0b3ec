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
	found = append(found, j.checkOverrides())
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
	// A file with no [sweep] table, such as a daemon's, gets one line and not one for each key.
	if sweep.Reference == "" && sweep.Baseline == "" && len(sweep.Test) == 0 {
		return errNoReference
	}
	var found []error
	if sweep.Reference == "" && sweep.Baseline == "" {
		found = append(found, errNoReference)
	}
	return errors.Join(append(found,
		mistakeIf(len(sweep.Test) == 0, "sweep.test", `missing: list the units to judge, such as ["new"]`),
		c.CheckRecording(job))...)
}

var errNoReference = keyError("sweep.reference", "missing: name the known good unit, or a stored baseline with sweep.baseline")

// CheckRecording is [Config.CheckJob] for a job that records its units and need not judge them.
func (c *Config) CheckRecording(job Job) error {
	sweep := job.Sweep
	found := []error{
		prefixed("stimulus: ", job.Stimulus.options().Check(c.Audio.SampleRate)),
		mistakeIf(sweep.Presets == nil, "sweep.presets", `missing: list them, such as [12, "221-225"], or name a presets_file`),
	}
	if err := c.checkUnitNames(sweep); err != nil {
		return errors.Join(err, errors.Join(found...))
	}
	return errors.Join(c.checkUnitsMatch(sweep), errors.Join(found...), c.checkPresets(sweep))
}

// checkUnitsMatch refuses a sweep whose units cannot be compared with each other.
func (c *Config) checkUnitsMatch(sweep Sweep) error {
	const otherCount = "it has %d channels and %s has %d: give both the same number"
	var found []error
	names := sweep.UnitNames()
	for i, name := range names {
		unit, first := c.Units[name], c.Units[names[0]]
		found = append(found,
			mistakeIf(slices.Index(names, name) < i,
				"sweep.test", "%q is named twice, and would be judged against itself: name each unit once", name),
			mistakeIf(len(unit.Send) != len(first.Send),
				"units."+name+".send", otherCount, len(unit.Send), names[0], len(first.Send)),
			mistakeIf(len(unit.Receive) != len(first.Receive),
				"units."+name+".receive", otherCount, len(unit.Receive), names[0], len(first.Receive)))
	}
	return errors.Join(found...)
}

// checkPresets names the first of the sweep's presets that cannot be sent, since a wrong range would have thousands.
func (c *Config) checkPresets(sweep Sweep) error {
	names := sweep.UnitNames()
	var contrastErr error
	if sweep.ContrastPreset != nil {
		contrastErr = prefixed("sweep.contrast_preset: ", c.CheckPreset(names, *sweep.ContrastPreset))
	}
	if sweep.Presets == nil {
		return contrastErr
	}
	canList := slices.ContainsFunc(names, func(name string) bool { return c.Units[name].Recall == rig.RecallMenu })
	if sweep.Presets.All && sweep.Baseline == "" && !canList {
		return errors.Join(contrastErr, keyError("sweep.presets",
			`"all" needs a unit that can list its presets: set recall = "menu" on an h8000, or list them`))
	}
	for _, preset := range sweep.Presets.Numbers {
		if err := c.CheckPreset(names, preset); err != nil {
			return errors.Join(contrastErr, keyError("sweep.presets", "%w", err))
		}
	}
	return contrastErr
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
