package stimulus

// Kind names one of the signals that a unit is played.
type Kind string

// The signals.
const (
	// KindStimulus is the paper's noise, silence and chirp, or the user's file in its place.
	KindStimulus Kind = "stimulus"
	// KindProbe is loud, quiet and pitched sound: see [GenerateProbe].
	KindProbe Kind = "probe"
	// KindSustain is a long steady noise: see [GenerateSustain].
	KindSustain Kind = "sustain"
)
