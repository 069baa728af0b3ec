package analysis

import "github.com/quaalm/quaalm/analysis/internal/check"

// These checks name a difference between the units. They are values of [Finding.Check].
const (
	CheckLevel      = check.Level      // "level": a channel is louder, quieter or silent
	CheckSpectrum   = check.Spectrum   // "spectrum": some bands are louder or quieter than the rest
	CheckDynamics   = check.Dynamics   // "dynamics": the gain follows the input's level in another way
	CheckDistortion = check.Distortion // "distortion": one unit distorts, clips or wraps around more than the other
	CheckNoise      = check.Noise      // "noise": the noise floors differ, or both are high enough to hide a difference
	CheckDCOffset   = check.DCOffset   // "dc-offset": the DC offsets differ
	CheckTransient  = check.Transient  // "transient": a take has a click, a dropout or lost samples
	CheckStereo     = check.Stereo     // "stereo": the channels are related in another way
	CheckPolarity   = check.Polarity   // "polarity": every channel is inverted
	CheckPhase      = check.Phase      // "phase": low tones have another crest factor
	CheckLatency    = check.Latency    // "latency": the test unit answers sooner or later
	CheckPitch      = check.Pitch      // "pitch": the pitch differs
	CheckEcho       = check.Echo       // "echo": an echo, a reflection or a pre-delay differs
	CheckDecay      = check.Decay      // "decay": the tail differs
	CheckModulation = check.Modulation // "modulation": the rate, depth or waveform of the modulation differs
)

// These checks belong to the published methods. They are values of [Finding.Check].
const (
	CheckVote = check.Vote // "vote": the published vote went against the test unit
	CheckKL   = check.KL   // "kl": the divergence is over its threshold
	CheckNull = check.Null // "null": the takes do not cancel
)

// These checks say why the takes give no verdict. They are values of [Finding.Check].
const (
	CheckSilence   = check.Silence   // "silence": both units are silent
	CheckSpread    = check.Spread    // "spread": a confidence interval is too wide for a pass
	CheckClipping  = check.Clipping  // "clipping": the audio interface clipped
	CheckTakes     = check.Takes     // "takes": the takes that were recorded cannot support a verdict
	CheckSingle    = check.Single    // "single": a unit has only one take
	CheckTruncated = check.Truncated // "truncated": a take lacks sound that the others have
	CheckCopies    = check.Copies    // "copies": some takes are identical
)

// These checks are set by the guards of a sweep. They are values of [Finding.Check].
const (
	CheckRecall  = check.Recall  // "recall": the load of the preset was not proved
	CheckBank    = check.Bank    // "bank": the bank select was not proved
	CheckWiring  = check.Wiring  // "wiring": a cable seems dead or moved
	CheckFailure = check.Failure // "failure": a unit or its program stopped working
)
