// Package configs holds the TOML schema, its loader and example files. docs/config.md describes every key.
package configs

import (
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual"
	"github.com/quaalm/quaalm/stimulus"
)

// VirtualDevice is the name of the built-in rack's audio device.
const VirtualDevice = "virtual"

// Config is a whole config file. After [Load], paths are absolute and the tables that they name are read.
type Config struct {
	// Path is the file that this came from, as the user named it.
	Path string `toml:"-"`
	Rig
	Job
	Storage Storage `toml:"storage"`
	Daemon  Daemon  `toml:"daemon"`
	Line    Line    `toml:"line"`
	Fleet   Fleet   `toml:"fleet"`
}

// Rig is the tables that describe the hardware. They only ever come from a file on the rig's own computer.
type Rig struct {
	Audio   Audio            `toml:"audio"`
	Units   map[string]Unit  `toml:"units"`
	Virtual virtual.Settings `toml:"virtual"`
}

// Job is the tables that describe a sweep, and all that may be sent to a daemon.
type Job struct {
	Sweep    Sweep            `toml:"sweep"`
	Stimulus Stimulus         `toml:"stimulus"`
	Probe    Probe            `toml:"probe"`
	Analysis analysis.Options `toml:"analysis"`
	// Overrides is [[analysis.overrides]]. [Job.AnalysisOf] applies them.
	Overrides []Override `toml:"-"`
}

// Audio is the [audio] table.
type Audio struct {
	Device     string `toml:"device"`
	SampleRate int    `toml:"sample_rate"`
	// Retakes is how often one take may be repeated for the interface's own glitches.
	Retakes  int       `toml:"retakes"`
	Loopback *Loopback `toml:"loopback"`
}

// Loopback is a spare output of [Audio]'s device, wired straight to a spare input.
type Loopback struct {
	Send    int `toml:"send"`
	Receive int `toml:"receive"`
}

// Unit is a [units.NAME] table.
type Unit struct {
	rig.Options
	SerialPort     string `toml:"serial_port,omitempty"`
	Baud           int    `toml:"baud"`
	MIDIPort       string `toml:"midi_port,omitempty"`
	ProgramMapFile string `toml:"program_map,omitempty"`
	AudioDevice    string `toml:"audio_device,omitempty"`
	Send           []int  `toml:"send"`
	Receive        []int  `toml:"receive"`
	// Command is a software unit's program and arguments, and RecallCommand those that load a preset
	// on a hardware unit. No shell reads them. Timeout limits either, and 0 is its default.
	Command       []string      `toml:"command,omitempty"`
	RecallCommand []string      `toml:"recall_command,omitempty"`
	Timeout       time.Duration `toml:"timeout,omitzero"`
	// These go on record where the unit does not tell them itself.
	SerialNumber     string               `toml:"serial_number,omitempty"`
	HardwareRevision string               `toml:"hardware_revision,omitempty"`
	Firmware         string               `toml:"firmware,omitempty"`
	Virtual          virtual.UnitSettings `toml:"virtual"`
}

// Keep says whose takes stay on disk.
type Keep string

// The values of [Keep]. KeepDifferent also keeps the takes of inconclusive presets, and of passes that came near a tolerance.
const (
	KeepAll       Keep = "all"
	KeepDifferent Keep = "different"
	KeepNone      Keep = "none"
)

// Sweep is the [sweep] table.
type Sweep struct {
	Name        string   `toml:"name"`
	Reference   string   `toml:"reference,omitempty"`
	Baseline    string   `toml:"baseline,omitempty"`
	Test        []string `toml:"test,omitempty"`
	Presets     *Presets `toml:"presets"`
	PresetsFile string   `toml:"presets_file,omitempty"`
	// Names gives presets' names, by their numbers in decimal.
	Names  map[string]string `toml:"names,omitempty"`
	Takes  int               `toml:"takes"`
	Settle time.Duration     `toml:"settle"`
	// Gap is the longest random pause between takes, and SlowGap the same for a preset whose
	// takes have not spanned its cycle, where no sustain can be played.
	Gap     time.Duration `toml:"gap"`
	SlowGap time.Duration `toml:"slow_gap"`
	// Sustain is the longest sustain that a slowly varying preset is played. With 0 there is none.
	Sustain        time.Duration `toml:"sustain"`
	Keep           Keep          `toml:"keep"`
	StopEarly      bool          `toml:"stop_early"`
	RecallEachTake bool          `toml:"recall_each_take"`
	// ContrastPreset is the first choice of a preset that proves a recall by sounding unlike the rest.
	ContrastPreset *int `toml:"contrast_preset"`
	// Patience is how long a fault is retried before a person is called for.
	Patience time.Duration `toml:"patience"`
	// Build is the user's label for what is under test, such as a firmware version.
	Build string `toml:"build"`
	// Accepted is the differences that are signed off. After [Load] it holds the entries of AcceptedFile.
	// A job that is sent to a daemon with nil for it gets the daemon's.
	AcceptedFile string     `toml:"accepted_file,omitempty"`
	Accepted     []Accepted `toml:"accepted"`
}

// Stimulus is the [stimulus] table.
type Stimulus struct {
	Noise       time.Duration `toml:"noise"`
	Silence     time.Duration `toml:"silence"`
	Chirp       time.Duration `toml:"chirp"`
	LevelDBFS   float64       `toml:"level_dbfs"`
	ChirpFromHz float64       `toml:"chirp_from_hz"`
	ChirpToHz   float64       `toml:"chirp_to_hz"`
	Seed        uint64        `toml:"seed"`
	// File is a recording that stands in for the generated signal.
	File string `toml:"file"`
}

// Storage is the [storage] table. A limit of 0 is no limit.
type Storage struct {
	MinFree      Size          `toml:"min_free"`
	TakesMaxAge  time.Duration `toml:"takes_max_age"`
	TakesMaxSize Size          `toml:"takes_max_size"`
}

// Daemon is the [daemon] table.
type Daemon struct {
	Listen    string `toml:"listen"`
	TokenFile string `toml:"token_file"`
	TLSCert   string `toml:"tls_cert"`
	TLSKey    string `toml:"tls_key"`
	// StimulusDir is the folder in which a submitted sweep may name a stimulus file.
	StimulusDir string `toml:"stimulus_dir"`
	Hook        Hook   `toml:"hook"`
}

// Hook is who is told of an event: a program, a URL, both or neither.
type Hook struct {
	// Command is a program and its arguments. No shell reads it.
	Command []string      `toml:"command"`
	Webhook string        `toml:"webhook"`
	Timeout time.Duration `toml:"timeout"`
}

// DefaultListen is where the daemon listens, and where its clients look for it.
const DefaultListen = "127.0.0.1:8440"

const defaultHookTimeout = 10 * time.Second

// Default is the config before any file is read. It names no device, units or presets.
func Default() Config {
	signal := stimulus.Default()
	return Config{
		Rig: Rig{Audio: Audio{SampleRate: 48_000, Retakes: 3}},
		Job: Job{
			Sweep: Sweep{
				Takes: 10, Settle: 3 * time.Second, Gap: time.Second, SlowGap: 20 * time.Second,
				Sustain: 3 * time.Minute,
				Keep:    KeepDifferent, Patience: time.Minute,
			},
			Stimulus: Stimulus{
				Noise: signal.Noise, Silence: signal.Silence, Chirp: signal.Chirp, LevelDBFS: signal.LevelDBFS,
				ChirpFromHz: signal.ChirpFromHz, ChirpToHz: signal.ChirpToHz, Seed: signal.Seed,
			},
			Probe:    defaultProbe(),
			Analysis: analysis.DefaultOptions(),
		},
		Storage: Storage{MinFree: 200 * megabyte, TakesMaxAge: 30 * 24 * time.Hour, TakesMaxSize: 100_000 * megabyte},
		Daemon:  Daemon{Listen: DefaultListen, Hook: Hook{Timeout: defaultHookTimeout}},
		Line:    defaultLine(),
		Fleet:   defaultFleet(),
	}
}

func defaultUnit() Unit {
	return Unit{Options: rig.DefaultOptions(), Baud: 38_400, Send: []int{1, 2}, Receive: []int{1, 2}}
}

// IsVirtual says whether the rig is the built-in rack.
func (r Rig) IsVirtual() bool { return r.Audio.Device == VirtualDevice }

// UnitNames lists the units that the sweep records: the reference, unless a baseline stands in
// for it, then the test units.
func (s Sweep) UnitNames() []string {
	if s.Reference == "" {
		return s.Test
	}
	return append([]string{s.Reference}, s.Test...)
}
