package measure

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/quaalm/quaalm/internal/dsp"
)

// A take holds the whole answer to the stimulus, so in one transform of each, with no window, heard
// = gain × sent at every bin. Over a narrow band the gain is fitted as a parabola, which averages
// noise away without being misled by a slope.

// band is bins [from, to) of a transform of a size. Its centre need not be a whole bin.
type band struct {
	from, to, size int
	centre         float64
}

// bandAbout returns a band that spans a fraction of the frequency on each side, and at least a few bins.
func (m *Meter) bandAbout(hz, share float64) band {
	const fewestBins = 4
	centre := hz * float64(m.fft.Size()) / float64(m.signal.SampleRate)
	reach := max(centre*share, fewestBins)
	return band{max(1, int(math.Ceil(centre-reach))), min(m.fft.Bins(), int(centre+reach)+1), m.fft.Size(), centre}
}

// of gives a spectrum's bins, with a delay taken out.
func (b band) of(s dsp.Spectrum, delayFrames int) []complex128 {
	radiansPerBin := 2 * math.Pi * float64(delayFrames) / float64(b.size)
	turn, step := cmplx.Rect(1, radiansPerBin*float64(b.from)), cmplx.Rect(1, radiansPerBin)
	bins := make([]complex128, b.to-b.from)
	for i := range bins {
		bins[i] = complex(float64(s.Re[b.from+i]), float64(s.Im[b.from+i])) * turn
		turn *= step
	}
	return bins
}

// basisVectors returns the linear and the quadratic basis vectors for fitting the gain across the band. Both are 0 at
// the centre.
func (b band) basisVectors(bins []complex128) [][]complex128 {
	sloped, curved := make([]complex128, len(bins)), make([]complex128, len(bins))
	for i, bin := range bins {
		offset := complex(float64(b.from+i)-b.centre, 0)
		sloped[i], curved[i] = bin*offset, bin*offset*offset
	}
	return [][]complex128{sloped, curved}
}

// coefficient fits heard as a sum of wanted and the other vectors, by least squares, and returns the
// coefficient of wanted.
func coefficient(heard, wanted []complex128, others ...[]complex128) complex128 {
	// Gram-Schmidt orthogonalisation leaves the part of wanted that is orthogonal to the other vectors.
	var basis [][]complex128
	for _, term := range append(slices.Clip(others), wanted) {
		term = slices.Clone(term)
		for _, earlier := range basis {
			cmplxs.AddScaled(term, -projection(term, earlier), earlier)
		}
		basis = append(basis, term)
	}
	return projection(heard, basis[len(others)])
}

func projection(vector, onto []complex128) complex128 {
	return cmplxs.Dot(onto, vector) / cmplxs.Dot(onto, onto)
}
