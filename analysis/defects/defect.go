package defects

import (
	"cmp"
	"fmt"
	"slices"
)

// Kind is a defect's name.
type Kind string

// The kinds that are found with no reference.
const (
	Click           Kind = "click"
	Dropout         Kind = "dropout"
	Clipping        Kind = "clipping"
	Hum             Kind = "hum"
	DCOffset        Kind = "dc-offset"
	Hiss            Kind = "hiss"
	Rumble          Kind = "rumble"
	NoiseBurst      Kind = "noise-burst"
	Silence         Kind = "silence"
	Polarity        Kind = "polarity"
	FalseStereo     Kind = "false-stereo"
	BandLimit       Kind = "band-limit"
	OverCompression Kind = "over-compression"
	MissingRIAA     Kind = "missing-riaa"
)

// The kinds that are found against a reference.
const (
	Speed     Kind = "speed"
	Wow       Kind = "wow"
	Gap       Kind = "gap"
	Crosstalk Kind = "crosstalk"
	Aliasing  Kind = "aliasing"
	PreEcho   Kind = "pre-echo"
)

// Defect is one thing wrong with a recording. Its numbers are finite.
type Defect struct {
	Kind Kind `json:"kind"`
	// Message says what and how large, but not where: "50 Hz hum at -54 dBFS".
	Message string `json:"message"`
	// Channel counts from 1. It is 0 for a defect of all channels together.
	Channel int `json:"channel"`
	// StartSeconds and EndSeconds span the whole recording for a defect that lasts.
	StartSeconds float64 `json:"start_seconds"`
	EndSeconds   float64 `json:"end_seconds"`
	// Size is in Unit, which is always the same for one kind.
	Size float64 `json:"size"`
	Unit string  `json:"unit"`
}

const (
	// A detector lists this many events of a channel one by one, and sums up the rest.
	listedEvents = 20
	// It remembers at least this many, the weightiest.
	keptEvents = 1000
)

// event is a defect that comes and goes. Its weight ranks it among others of its kind.
type event struct {
	Defect
	weight float64
}

// events collects the events of one kind in bounded memory.
type events []event

func (e *events) add(weight float64, defect Defect) {
	if *e = append(*e, event{defect, weight}); len(*e) >= 2*keptEvents {
		e.rank()
		*e = (*e)[:keptEvents]
	}
}

// overlaps says whether a defect lies at the same time as one of the events.
func (e events) overlaps(defect Defect) bool {
	const slackSeconds = 0.002
	return slices.ContainsFunc(e, func(other event) bool {
		return other.StartSeconds <= defect.EndSeconds+slackSeconds && other.EndSeconds >= defect.StartSeconds-slackSeconds
	})
}

// addApart adds the events of a second method that the first has not found.
func (e *events) addApart(others events) {
	for _, other := range others {
		if !e.overlaps(other.Defect) {
			e.add(other.weight, other.Defect)
		}
	}
}

func (e *events) rank() {
	slices.SortStableFunc(*e, func(a, b event) int { return cmp.Compare(b.weight, a.weight) })
}

// list returns the weightiest events of at least the given weight in order of time, then one defect for all the others.
func (e *events) list(leastWeight float64) []Defect {
	e.rank()
	var listed, rest []Defect
	for _, event := range *e {
		if event.weight >= leastWeight {
			listed = append(listed, event.Defect)
		}
	}
	atLeast := ""
	if len(listed) >= keptEvents {
		atLeast = "at least "
	}
	if len(listed) > listedEvents+1 {
		listed, rest = listed[:listedEvents], listed[listedEvents:]
	}
	slices.SortFunc(listed, func(a, b Defect) int { return cmp.Compare(a.StartSeconds, b.StartSeconds) })
	if len(rest) == 0 {
		return listed
	}
	summary := rest[0]
	for _, defect := range rest {
		summary.StartSeconds = min(summary.StartSeconds, defect.StartSeconds)
		summary.EndSeconds = max(summary.EndSeconds, defect.EndSeconds)
	}
	summary.Message = fmt.Sprintf("%s%d more, such as: %s", atLeast, len(rest), summary.Message)
	return append(listed, summary)
}
