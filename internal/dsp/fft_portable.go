//go:build !amd64 || purego

package dsp

// With no assembly, these are never called.

var hasVectors = false

func dotVectors(_, _ *float32, _ int) float32              { return 0 }
func squareVectors(_, _, _ *float32, _ int)                {}
func multiplyVectors(_, _, _ *float32, _ int)              {}
func deinterleaveVectors(_, _, _ *float32, _ int)          {}
func rotateVectors(_, _, _, _ *float32, _ int)             {}
func butterflyVectors(_, _, _, _, _, _ *float32, _, _ int) {}
func untangleVectors(_, _, _, _, _, _ *float32, _ int)     {}
