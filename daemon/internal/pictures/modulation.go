package pictures

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	slowestHz, fastestHz = 0.3, 20
	// soundingRangeDB is how far under the loudest a frame or band still counts as sounding.
	soundingRangeDB = 25
)

func drawModulation(s *scene, canvas draw.Canvas) string {
	from, to := s.firstSound()
	p := newPlot("modulation rate (Hz)", "depth (%)")
	marked := s.finding.Check == analysis.CheckModulation && s.finding.Unit == "Hz" &&
		s.finding.Value != nil && s.finding.Reference != nil
	if marked {
		for _, hz := range []float64{float64(*s.finding.Value), float64(*s.finding.Reference)} {
			if hz > 0 {
				p.Add(mark{x: span{hz / 1.04, hz * 1.04}})
			}
		}
	}
	p.Add(newGridLines(), &plotter.Line{XYs: s.modulation(s.reference, from, to), LineStyle: referenceLine},
		&plotter.Line{XYs: s.modulation(s.test, from, to), LineStyle: testLine})
	inOctaves(&p.X, slowestHz, fastestHz)
	deepest := p.Y.Max
	p.Y.Min, p.Y.Max = 0, max(1.08*deepest, 5)
	if deepest < 0.5 {
		return ""
	}
	p.Draw(drawKey(canvas, key{finding: marked}))
	return fmt.Sprintf("What moves from take to take, from %.1f to %.1f s. A peak is an LFO's rate or a multiple of it.",
		float64(from)/s.frameRateHz(), float64(to)/s.frameRateHz())
}

// firstSound bounds the frames of the first sound that lasts a second, which is the stimulus's
// noise. With no such sound it is all the frames.
func (s *scene) firstSound() (from, to int) {
	levels := make([]float64, len(s.test[0].envelopes))
	for _, t := range slices.Concat(s.reference, s.test) {
		for frame := range levels {
			for _, power := range t.envelopes[frame] {
				levels[frame] += float64(power)
			}
		}
	}
	least := slices.Max(levels) * dsp.DBToPower(-soundingRangeDB)
	for frame, level := range append(levels, 0) {
		if level > least {
			continue
		}
		if float64(frame-from) >= s.frameRateHz() {
			return from, frame
		}
		from = frame + 1
	}
	return 0, len(levels)
}

// modulation is the spectrum of the bands' amplitudes, as a share of their mean, over the sounding
// bands and the takes. What all takes share is taken off first: that is the stimulus's own flutter,
// which would bury a chorus.
func (s *scene) modulation(u unit, from, to int) (depth plotter.XYs) {
	analyser := dsp.NewModulationAnalyser(max(to-from, envelopeFrames), dsp.Hann)
	shared, averages := make([][]float32, rows/rowsPerBand), make([]float32, rows/rowsPerBand)
	amplitude := func(t *take, frame, band int) float32 {
		return float32(math.Sqrt(float64(max(t.envelopes[from+frame][band], 0))))
	}
	for band := range shared {
		shared[band] = make([]float32, to-from)
		for frame := range shared[band] {
			for i := range u {
				shared[band][frame] += amplitude(&u[i], frame, band) / float32(len(u))
			}
			averages[band] += shared[band][frame] / float32(to-from)
		}
	}
	least := slices.Max(averages) * float32(dsp.DBToAmplitude(-soundingRangeDB))
	sum, swing := make([]float32, analyser.Bins()), make([]float32, to-from)
	spectra := 0 // counts one take less in each band, for the mean that was taken off
	for band, average := range averages {
		if average <= least {
			continue
		}
		spectra += len(u) - 1
		for i := range u {
			for frame := range swing {
				swing[frame] = (amplitude(&u[i], frame, band) - shared[band][frame]) / average
			}
			analyser.Add(sum, swing, 1)
		}
	}
	for bin, value := range sum {
		// Under a Hann window, a sine of amplitude 1 peaks at a quarter of the length.
		if hz := float64(bin) * s.frameRateHz() / float64(analyser.Size()); hz >= slowestHz && hz <= fastestHz {
			depth = append(depth, plotter.XY{
				X: hz, Y: 100 * 4 / float64(to-from) * math.Sqrt(float64(value)/float64(max(spectra, 1))),
			})
		}
	}
	return depth
}
