package effect

import "github.com/quaalm/quaalm/internal/dsp"

// line is a delay line's memory. Its length is a power of two, and positions wrap.
type line []float32

func newLine(longestDelayFrames float64) line {
	return make(line, dsp.NextPowerOfTwo(int(longestDelayFrames)+MaxBlock+2))
}

// tap reads between two samples, delay frames before position.
func (l line) tap(position int, delay float32) float32 {
	whole, mask := int(delay), len(l)-1
	near, far := l[(position-whole)&mask], l[(position-whole-1)&mask]
	return near + (delay-float32(whole))*(far-near)
}

// write stores samples from position on.
func (l line) write(position int, samples []float32) {
	copy(l, samples[copy(l[position&(len(l)-1):], samples):])
}

// read fetches samples from position on.
func (l line) read(position int, samples []float32) {
	copy(samples[copy(samples, l[position&(len(l)-1):]):], l)
}
