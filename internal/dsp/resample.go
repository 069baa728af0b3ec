package dsp

import (
	"math"
	"slices"
)

// Resample converts samples between two positive rates with no delay, giving ⌈len·toRate/fromRate⌉
// samples in new memory. It is flat within 0.001 dB to 89% of the lower rate's Nyquist frequency,
// and what lies above that Nyquist frequency is at least 80 dB down. Equal rates give a copy.
func Resample(samples []float32, fromRate, toRate int) []float32 {
	return NewResampler(fromRate, toRate).Whole(samples)
}

// SincKernel is a resampler's low-pass filter: a sinc under a Kaiser window.
type SincKernel struct {
	// HalfWidth is the window's reach to each side, in samples of the lower rate.
	HalfWidth int
	// Cutoff is where the gain is one half, as a share of the lower rate's Nyquist frequency.
	Cutoff float64
	// Beta is the Kaiser window's shape.
	Beta float64
}

// Rates whose ratio needs more phases than this interpolate between neighbouring phases.
const maxResamplerPhases = 1024

// Resampler is the streaming form of Resample, for one channel. However the input is cut into
// blocks, the output is the same.
type Resampler struct {
	up, down     int       // toRate/fromRate in lowest terms
	phases, taps int       // the shape of filters, which has one more row, for the position 1
	filters      []float32 // a row for each position between two input samples
	pending      []float32 // input from the next output's first tap onwards
	position     int       // of the next output after its input sample, in units of 1/up
}

// NewResampler prepares the conversion that Resample makes.
func NewResampler(fromRate, toRate int) *Resampler {
	return NewResamplerWith(fromRate, toRate, SincKernel{HalfWidth: 52, Cutoff: 0.946, Beta: 8.6})
}

// NewResamplerWith prepares a conversion through a filter that a method prescribes.
func NewResamplerWith(fromRate, toRate int, kernel SincKernel) *Resampler {
	common := fromRate
	for rest := toRate; rest != 0; {
		common, rest = rest, common%rest
	}
	r := &Resampler{up: toRate / common, down: fromRate / common}
	if r.up != r.down {
		r.design(kernel)
		r.reset()
	}
	return r
}

// Process appends to out the samples that block completes, and returns it.
func (r *Resampler) Process(out, block []float32) []float32 {
	if r.up == r.down {
		return append(out, block...)
	}
	r.pending = append(r.pending, block...)
	first := 0
	for ; first+r.taps <= len(r.pending); r.position %= r.up {
		out = append(out, r.sampleAt(r.pending[first:first+r.taps]))
		r.position += r.down
		first += r.position / r.up
	}
	r.pending = r.pending[:copy(r.pending, r.pending[first:])]
	return out
}

// Flush appends the last samples to out, as if silence followed, and makes r ready for a new signal.
func (r *Resampler) Flush(out []float32) []float32 {
	if r.up == r.down {
		return out
	}
	out = r.Process(out, make([]float32, r.taps/2))
	r.reset()
	return out
}

// Whole converts a whole signal into new memory. It saves designing the filter again for each of many signals.
func (r *Resampler) Whole(samples []float32) []float32 {
	out := make([]float32, 0, (int64(len(samples))*int64(r.up)+int64(r.down)-1)/int64(r.down))
	for block := range slices.Chunk(samples, 1<<14) {
		out = r.Process(out, block)
	}
	return r.Flush(out)
}

func (r *Resampler) reset() {
	r.pending, r.position = append(r.pending[:0], make([]float32, r.taps/2-1)...), 0
}

func (r *Resampler) sampleAt(input []float32) float32 {
	if r.phases == r.up {
		return Dot(input, r.filters[r.position*r.taps:])
	}
	phase, rest := r.position*r.phases/r.up, r.position*r.phases%r.up
	before, after := Dot(input, r.filters[phase*r.taps:]), Dot(input, r.filters[(phase+1)*r.taps:])
	return before + (after-before)*float32(rest)/float32(r.up)
}

func (r *Resampler) design(kernel SincKernel) {
	stretch := max(1, float64(r.down)/float64(r.up)) // input samples in one sample of the lower rate
	reach := float64(kernel.HalfWidth) * stretch
	r.phases, r.taps = min(r.up, maxResamplerPhases), (2*int(math.Ceil(reach))+7)/8*8
	r.filters = make([]float32, (r.phases+1)*r.taps)
	var sum float64
	for i := range r.filters {
		phase, tap := i/r.taps, i%r.taps
		offset := float64(tap-(r.taps/2-1)) - float64(phase)/float64(r.phases)
		if math.Abs(offset) >= reach {
			continue
		}
		weight := besselI0(kernel.Beta * math.Sqrt(1-offset*offset/(reach*reach)))
		if angle := math.Pi * kernel.Cutoff * offset / stretch; angle != 0 {
			weight *= math.Sin(angle) / angle
		}
		r.filters[i] = float32(weight)
		if phase < r.phases {
			sum += weight
		}
	}
	for i := range r.filters {
		r.filters[i] *= float32(float64(r.phases) / sum)
	}
}

// besselI0 is the modified Bessel function of order 0, by its power series.
func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-12*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
