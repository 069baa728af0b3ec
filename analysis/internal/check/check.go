// Package check holds the values of a finding's Check, which package analysis exports and documents.
package check

// These checks name a difference between the units.
const (
	Level      = "level"
	Spectrum   = "spectrum"
	Dynamics   = "dynamics"
	Distortion = "distortion"
	Noise      = "noise"
	DCOffset   = "dc-offset"
	Transient  = "transient"
	Stereo     = "stereo"
	Polarity   = "polarity"
	Phase      = "phase"
	Latency    = "latency"
	Pitch      = "pitch"
	Echo       = "echo"
	Decay      = "decay"
	Modulation = "modulation"
)

// These checks belong to the published methods.
const (
	Vote = "vote"
	KL   = "kl"
	Null = "null"
)

// These checks say why the takes give no verdict.
const (
	Silence   = "silence"
	Spread    = "spread"
	Clipping  = "clipping"
	Takes     = "takes"
	Single    = "single"
	Truncated = "truncated"
	Copies    = "copies"
)

// These checks are set by the guards of a sweep.
const (
	Recall  = "recall"
	Bank    = "bank"
	Wiring  = "wiring"
	Failure = "failure"
)
