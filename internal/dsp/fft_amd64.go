//go:build !purego

package dsp

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2

//go:noescape
func dotVectors(a, b *float32, n int) float32

//go:noescape
func squareVectors(power, re, im *float32, n int)

//go:noescape
func multiplyVectors(product, a, b *float32, n int)

//go:noescape
func deinterleaveVectors(even, odd, from *float32, n int)

//go:noescape
func rotateVectors(re, im, rootRe, rootIm *float32, n int)

//go:noescape
func butterflyVectors(toRe, toIm, fromRe, fromIm, rootRe, rootIm *float32, runs, stride int)

//go:noescape
func untangleVectors(toRe, toIm, zRe, zIm, rootRe, rootIm *float32, n int)
