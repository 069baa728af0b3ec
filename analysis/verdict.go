// Package analysis judges whether two units sound the same: takes in, verdict out.
//
// Give a [Comparison] the takes as they are recorded and ask for its [Result], or call [Compare].
// docs/method.md describes the methods.
package analysis

import (
	"fmt"
	"slices"
)

// Verdict is the outcome of a comparison. Its zero value is Inconclusive, so nothing passes by default.
type Verdict int

// The verdicts.
const (
	Inconclusive Verdict = iota
	Equivalent
	Different
)

var verdictNames = []string{"inconclusive", "equivalent", "different"}

func (v Verdict) String() string {
	if v < 0 || int(v) >= len(verdictNames) {
		return verdictNames[Inconclusive]
	}
	return verdictNames[v]
}

// MarshalText writes the verdict's name.
func (v Verdict) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText reads a verdict's name.
func (v *Verdict) UnmarshalText(text []byte) error {
	index := slices.Index(verdictNames, string(text))
	if index < 0 {
		return fmt.Errorf("%q is not a verdict: use equivalent, different or inconclusive", text)
	}
	*v = Verdict(index)
	return nil
}
