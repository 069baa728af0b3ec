// Package dsp holds the signal processing that several packages share: transforms, correlation, filters,
// resampling, decibels and simple statistics. It is pure Go, apart from optional AVX2 kernels.
//
// Samples are float32. Types that hold scratch memory say so, and each goroutine needs its own value of those.
package dsp
