package analysis

import (
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/quaalm/quaalm/stimulus"
)

// Number is a float64 that JSON carries as null when it is not finite. Null reads back as NaN.
type Number float64

// Finite says whether the number has a value.
func (n Number) Finite() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

// MarshalJSON writes the number, or null.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads a number, or null.
func (n *Number) UnmarshalJSON(data []byte) error {
	// A stored sweep has many thousands of these, and a decoder for each would take most of the time to read it.
	value, err := strconv.ParseFloat(string(data), 64)
	if string(data) == "null" {
		value, err = math.NaN(), nil
	}
	*n = Number(value)
	return err
}

// Finding is one reason for a verdict. Fields that do not apply are zero, and left out of JSON.
type Finding struct {
	// Check says what kind of finding this is: CheckLevel, CheckModulation, or another of the Check constants.
	Check   string `json:"check"`
	Message string `json:"message"`
	// Defect is the kind of defect behind it, as quaalm inspect names them, where a detector found one.
	Defect string `json:"defect,omitempty"`
	// Channel counts from 1.
	Channel int     `json:"channel,omitempty"`
	LowHz   float64 `json:"low_hz,omitempty"`
	HighHz  float64 `json:"high_hz,omitempty"`
	// StartSeconds and EndSeconds say where to listen in the test take. They apply when EndSeconds is not 0.
	StartSeconds float64 `json:"start_seconds,omitempty"`
	EndSeconds   float64 `json:"end_seconds,omitempty"`
	// Take is the test take, from 1, that shows an intermittent fault.
	Take int `json:"take,omitempty"`
	// Value is the test unit's and Reference the reference's, both in Unit.
	Value     *Number `json:"value,omitempty"`
	Reference *Number `json:"reference,omitempty"`
	Unit      string  `json:"unit,omitempty"`
	// Uncertainty, in Unit, is half the width of the 95% confidence interval of Value against Reference.
	Uncertainty *Number `json:"uncertainty,omitempty"`
	// Signal is the one that it was heard in. Take and the times refer to that signal's takes.
	Signal stimulus.Kind `json:"signal,omitempty"`
	// ToleranceKey is the key of [analysis.tolerances] that governs it.
	ToleranceKey string `json:"tolerance_key,omitempty"`
	// Tolerances is the size of the difference, as a multiple of what was allowed.
	Tolerances float64 `json:"tolerances,omitempty"`
}

// Closest is the member of the panel that came nearest to objecting to an equivalent pair.
type Closest struct {
	Check string `json:"check"`
	// Percent is how far it got: it would have objected at 100.
	Percent Number `json:"percent"`
	Message string `json:"message"`
}

// Result is a verdict with its reasons.
type Result struct {
	Verdict Verdict `json:"verdict"`
	// Takes counts the test unit's takes.
	Takes          int    `json:"takes"`
	ReferenceTakes int    `json:"reference_takes"`
	SampleRate     int    `json:"sample_rate"`
	Method         Method `json:"method"`
	// VotePercent and LogKL are the published figures, on the chosen features, whatever the method.
	// LogKL is not finite for identical sets.
	VotePercent Number `json:"vote_percent"`
	LogKL       Number `json:"log_kl"`
	// LatencyMS is how much later the test unit answers, and not finite where that cannot be known.
	LatencyMS Number `json:"latency_ms"`
	// Closest is there when the panel finds a pair equivalent.
	Closest *Closest `json:"closest,omitempty"`
	// Findings has the leading one first. An inconclusive result says why in its first.
	Findings []Finding `json:"findings"`
	// FurtherFindings has the differences that Findings leaves out to stay short. Most are side effects of those.
	FurtherFindings []Finding `json:"further_findings"`
	// Bounds has the confidence interval of each difference that the panel measured.
	Bounds []Bound `json:"bounds"`
	// Unmeasured names, as a bound would, the quantities that the takes could not bound.
	Unmeasured []string `json:"unmeasured"`
	// NearTolerance marks a pass in which some difference came near its tolerance.
	NearTolerance bool `json:"near_tolerance"`
	// ProbeTakes counts the test unit's takes of the probe, and SustainSeconds is the length of the sustain that was judged.
	ProbeTakes     int     `json:"probe_takes"`
	SustainSeconds float64 `json:"sustain_seconds"`
	// ReferenceOffsets and TestOffsets hold one offset for each take, in the order of adding: frame
	// n of the first reference take is frame n + offset of that take.
	ReferenceOffsets []int `json:"reference_offsets"`
	TestOffsets      []int `json:"test_offsets"`
}

// NoVerdict is the inconclusive result of takes that were not judged, for the reason given.
func NoVerdict(method Method, reason Finding) Result {
	result := emptyResult(method)
	result.Findings = append(result.Findings, reason)
	return result
}

func emptyResult(method Method) Result {
	unknown := Number(math.NaN())
	return Result{
		Method: method, VotePercent: unknown, LogKL: unknown, LatencyMS: unknown,
		Findings: []Finding{}, FurtherFindings: []Finding{}, Bounds: []Bound{}, Unmeasured: []string{},
		ReferenceOffsets: []int{}, TestOffsets: []int{},
	}
}

// Advice tells a sweep what to record next.
type Advice struct {
	// Settled means that more takes of the stimulus cannot be expected to change the verdict.
	Settled bool
	// TooAlike means that the takes vary but have not spanned the preset's cycle: lengthen the gaps
	// and record more. It is not set where a sustain can be played instead.
	TooAlike bool
	// TooFew means that the preset varies too much for so few takes to pass it: record more. It ends by 10 takes.
	TooFew bool
	// Probe asks for one more take of the probe, once those of the stimulus are done.
	Probe bool
	// Sustain, if not 0, asks for a sustain of that length, once Probe is not set.
	Sustain time.Duration
}
