package dsp

import (
	"math"
	"math/bits"
	"sync"
)

// FFT transforms real signals of one size. It holds scratch memory, so each goroutine needs its own.
//
// It packs even and odd samples into one complex signal of half the size, and transforms that by
// Stockham's radix-2 passes, arranged so that every inner loop runs over eight neighbours.
type FFT struct {
	*twiddles
	// Each pass reads signal and writes spare, and then the two change places. Their capacity is Bins.
	signal, spare planes
	samples       []float32
}

// planes holds complex numbers as their real and imaginary parts.
type planes struct{ re, im []float32 }

func newPlanes(length int) planes {
	return planes{make([]float32, length, length+1), make([]float32, length, length+1)}
}

func (p planes) first(length int) planes { return planes{p.re[:length], p.im[:length]} }

// NewFFT prepares transforms of size samples, a power of two.
func NewFFT(size int) *FFT {
	if size < 2 || size != NextPowerOfTwo(size) {
		panic("dsp: the size of an FFT must be a power of two, from 2")
	}
	return &FFT{twiddlesFor(size / 2), newPlanes(size / 2), newPlanes(size / 2), make([]float32, size)}
}

// NextPowerOfTwo is the smallest power of two that is not under n.
func NextPowerOfTwo(n int) int { return 1 << bits.Len(uint(max(n, 1)-1)) }

// Size is the number of samples in a transform.
func (f *FFT) Size() int { return len(f.samples) }

// Bins is the number of bins from 0 Hz to half the sample rate: Size/2 + 1.
func (f *FFT) Bins() int { return len(f.samples)/2 + 1 }

// Forward writes the unscaled spectrum of samples·window to re and im, each of Bins values.
// A nil window is rectangular. Fewer samples than Size are followed by zeros.
func (f *FFT) Forward(re, im, samples, window []float32) {
	f.pack(samples, window)
	f.transform()
	f.unpack(planes{re[:f.Bins()], im[:f.Bins()]})
}

// Power is Forward, giving re² + im².
func (f *FFT) Power(power, samples, window []float32) {
	f.pack(samples, window)
	f.transform()
	bins := f.spare.first(f.Bins())
	f.unpack(bins)
	SquareMagnitudes(power[:f.Bins()], bins.re, bins.im)
}

// Inverse undoes Forward, scale included, writing Size samples.
func (f *FFT) Inverse(samples, re, im []float32) {
	// The inverse transform is the conjugate of the forward transform of the conjugate.
	half := f.Size() / 2
	conjugate := planes{re[:half+1], f.spare.im[:half+1]}
	for k := 1; k < half; k++ {
		conjugate.im[k] = -im[k]
	}
	conjugate.im[0], conjugate.im[half] = 0, 0
	untangle(f.signal, conjugate, f.untangling)
	f.transform()
	scale := 1 / float32(half)
	for i, even := range f.signal.re {
		samples[2*i], samples[2*i+1] = even*scale, -f.signal.im[i]*scale
	}
}

func (f *FFT) pack(samples, window []float32) {
	if window != nil {
		multiply(f.samples[:len(samples)], samples, window[:len(samples)])
	} else {
		copy(f.samples[:len(samples)], samples)
	}
	clear(f.samples[len(samples):])
	deinterleave(f.signal.re, f.signal.im, f.samples)
}

// unpack turns the packed signal's spectrum into the real signal's.
func (f *FFT) unpack(bins planes) {
	half := f.Size() / 2
	periodic := f.signal.first(half + 1)
	periodic.re[half], periodic.im[half] = periodic.re[0], periodic.im[0]
	untangle(bins.first(half), periodic, f.untangling)
	bins.re[half], bins.im[half] = periodic.re[0]-periodic.im[0], 0
}

// transform replaces signal with its complex spectrum.
func (f *FFT) transform() {
	n := len(f.signal.re)
	if n < lanes*lanes {
		f.passes(n, 1)
		return
	}
	// Transform every eighth sample, eight at once; transpose; then transform across the eight.
	f.passes(n/lanes, lanes)
	for range bits.Len(lanes - 1) {
		deinterleave(f.spare.re[:n/2], f.spare.re[n/2:], f.signal.re)
		deinterleave(f.spare.im[:n/2], f.spare.im[n/2:], f.signal.im)
		f.signal, f.spare = f.spare, f.signal
	}
	rotate(f.signal, f.between)
	f.passes(lanes, n/lanes)
}

// passes makes stride transforms of a length, whose samples are interleaved.
func (f *FFT) passes(length, stride int) {
	for half := length / 2; half >= 1; half, stride = half/2, stride*2 {
		butterflies(f.spare, f.signal, planes{f.passing.re[half:][:half], f.passing.im[half:][:half]}, stride)
		f.signal, f.spare = f.spare, f.signal
	}
}

// twiddles are the roots of unity that a complex transform of one length needs. They never change.
type twiddles struct {
	// passing holds, from index h, the h roots of a pass that joins halves of length h.
	passing, between, untangling planes
}

var twiddlesByLength sync.Map

func twiddlesFor(n int) *twiddles {
	const longestShared = 1 << 19
	if shared, ok := twiddlesByLength.Load(n); ok {
		return shared.(*twiddles)
	}
	set := func(p planes, index, numerator, denominator int) {
		sin, cos := math.Sincos(-2 * math.Pi * float64(numerator) / float64(denominator))
		p.re[index], p.im[index] = float32(cos), float32(sin)
	}
	t := &twiddles{newPlanes(max(n/lanes, lanes*lanes)), newPlanes(n), newPlanes(n)}
	for half := 1; half < len(t.passing.re); half *= 2 {
		for k := range half {
			set(t.passing, half+k, k, 2*half)
		}
	}
	row := max(n/lanes, 1)
	for k := range n {
		set(t.between, k, k/row*(k%row), n)
		set(t.untangling, k, k, 2*n)
	}
	if n <= longestShared {
		twiddlesByLength.Store(n, t)
	}
	return t
}
