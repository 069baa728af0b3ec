package main

import "github.com/quaalm/quaalm/analysis"

// exitFor is what a command returns once it has printed a verdict.
func exitFor(verdict analysis.Verdict) error {
	switch verdict {
	case analysis.Equivalent:
		return nil
	case analysis.Different:
		return exitDifferent
	default:
		return exitNoVerdict
	}
}
