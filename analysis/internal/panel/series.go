package panel

import (
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/internal/dsp"
)

// grid makes rows of one length in one allocation.
func grid(rows, length int) [][]float32 {
	all, result := make([]float32, rows*length), make([][]float32, rows)
	for i := range result {
		result[i] = all[i*length:][:length:length]
	}
	return result
}

func sum(values []float32) float32 {
	// Four running totals let the processor add in parallel.
	var a, b, c, d float32
	for ; len(values) >= 4; values = values[4:] {
		a, b, c, d = a+values[0], b+values[1], c+values[2], d+values[3]
	}
	for _, value := range values {
		a += value
	}
	return (a + b) + (c + d)
}

func mean(values []float32) float32 { return float32(dsp.Mean(values)) }

// addScaled adds scale·values to total.
func addScaled(total, values []float32, scale float32) {
	for i, value := range values[:len(total)] {
		total[i] += scale * value
	}
}

// average is the mean of rows, column by column.
func average(rows [][]float32) []float32 {
	total := make([]float32, len(rows[0]))
	for _, row := range rows {
		addScaled(total, row, 1/float32(len(rows)))
	}
	return total
}

func decibels(power float32) float32 { return dsp.FastPowerToDB(power) }

// windows cuts a span into equal pieces of about a length.
func windows(whole span, length int) []span {
	count := max(1, (whole.length()+length/2)/length)
	pieces := make([]span, count)
	for i := range pieces {
		pieces[i] = span{whole.from + whole.length()*i/count, whole.from + whole.length()*(i+1)/count}
	}
	return pieces
}

// around is the indices within reach of one, among length.
func around(index, reach, length int) span {
	return span{max(index-reach, 0), min(index+reach+1, length)}
}

func within(values []float32, s span) []float32 { return values[s.from:s.to] }

// binsOf is a view of some bins of a spectrum.
func binsOf(spectrum dsp.Spectrum, bins span) dsp.Spectrum { return spectrum.Band(bins.from, bins.to) }

// newSpectra makes so many spectra of one length.
func newSpectra(count, bins int) []dsp.Spectrum {
	spectra := make([]dsp.Spectrum, count)
	for i := range spectra {
		spectra[i] = dsp.NewSpectrum(bins)
	}
	return spectra
}

// addSquaredDistances adds scale times the square of each row's distance from a centre to total.
func addSquaredDistances(total []float32, rows [][]float32, centre []float32, scale float32) {
	centre = centre[:len(total)]
	for _, row := range rows {
		for i, value := range row[:len(total)] {
			distance := value - centre[i]
			total[i] += scale * distance * distance
		}
	}
}

// peakOffset is where a parabola through three neighbours has its vertex, from the middle one.
func peakOffset(before, middle, after float32) float64 {
	curve := before - 2*middle + after
	if curve == 0 {
		return 0
	}
	return min(max(float64((before-after)/(2*curve)), -1), 1)
}

// inParallel runs some jobs on a few cores, and waits for them.
func inParallel(jobs ...func()) {
	const mostWorkers = 4 // each holds tables of every take
	var group errgroup.Group
	group.SetLimit(min(runtime.GOMAXPROCS(0), mostWorkers))
	for _, job := range jobs {
		group.Go(func() error {
			job()
			return nil
		})
	}
	_ = group.Wait() // No job fails.
}
