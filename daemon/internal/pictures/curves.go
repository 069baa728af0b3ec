package pictures

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/quaalm/quaalm/internal/dsp"
)

// curve is a level in dBFS along an axis: the takes' mean power, and the least and most of any take.
type curve struct{ mean, least, most plotter.XYs }

func (u unit) curve(points int, x func(point int) float64, power func(t *take, point int) float64) (c curve) {
	for point := range points {
		sum, least, most := 0.0, math.Inf(1), 0.0
		for i := range u {
			value := power(&u[i], point)
			sum, least, most = sum+value, min(least, value), max(most, value)
		}
		c.mean = append(c.mean, plotter.XY{X: x(point), Y: dsp.FlooredDB(sum/float64(len(u)), floorDB)})
		c.least = append(c.least, plotter.XY{X: x(point), Y: dsp.FlooredDB(least, floorDB)})
		c.most = append(c.most, plotter.XY{X: x(point), Y: dsp.FlooredDB(most, floorDB)})
	}
	return c
}

func (s *scene) spectrum(u unit) curve {
	return u.curve(rows, func(row int) float64 { return s.rowHz(float64(row) + 0.5) },
		func(t *take, row int) float64 { return float64(t.spectrum[row]) })
}

func (s *scene) level(u unit) curve {
	return u.curve(s.columns, func(column int) float64 { return (float64(column) + 0.5) * s.seconds() / float64(s.columns) },
		func(t *take, column int) (sum float64) {
			for _, power := range t.cells[column] {
				sum += float64(power)
			}
			return sum
		})
}

func drawSpectrum(s *scene, canvas draw.Canvas) string {
	drawCurves(canvas, s.spectrum(s.reference), s.spectrum(s.test), s.findingHz(), func(axis *plot.Axis) {
		axis.Label.Text = "frequency (Hz)"
		inOctaves(axis, lowestHz, s.highestHz())
	})
	part := "The whole take"
	if when := s.findingSeconds(); when.to > 0 {
		part = fmt.Sprintf("From %.2f to %.2f s", when.from, when.to)
	}
	return fmt.Sprintf("%s, in bands of 1/%.0f octave. Shading spans the takes.", part,
		rows/math.Log2(s.highestHz()/lowestHz))
}

func drawLevel(s *scene, canvas draw.Canvas) string {
	drawCurves(canvas, s.level(s.reference), s.level(s.test), s.findingSeconds(), func(axis *plot.Axis) {
		axis.Label.Text, axis.Min, axis.Max, axis.Tick.Marker = "time (s)", 0, s.seconds(), roundTicks(10)
	})
	return fmt.Sprintf("The mean of %d reference and %d test takes. Shading spans them.", len(s.reference), len(s.test))
}

// drawCurves draws both units' levels, and under them their difference, which is often too small to see above.
func drawCurves(canvas draw.Canvas, reference, test curve, place span, setX func(*plot.Axis)) {
	const mostRangeDB = 120
	upper, lower := newPlot("", "level (dBFS)"), newPlot("", "diff. (dB)")
	upper.Add(mark{x: place}, newGridLines(), reference.spread(referenceLine), test.spread(testLine),
		&plotter.Line{XYs: reference.mean, LineStyle: referenceLine}, &plotter.Line{XYs: test.mean, LineStyle: testLine})
	upper.Y.Min = max(min(reference.bottomDB(), test.bottomDB(), upper.Y.Max-6), upper.Y.Max-mostRangeDB)
	margin := (upper.Y.Max - upper.Y.Min) / 20
	upper.Y.Min, upper.Y.Max = upper.Y.Min-margin, upper.Y.Max+margin

	difference := slices.Clone(test.mean)
	for i := range difference {
		difference[i].Y -= reference.mean[i].Y
	}
	lower.Add(mark{x: place}, newGridLines(), &plotter.Line{XYs: difference, LineStyle: differenceLine})
	drawStacked(drawKey(canvas, key{difference: true, finding: place.to > 0}), upper, lower, setX)
}

// drawStacked draws a difference under the curves that it is of. Its axis has a round figure at each end.
func drawStacked(canvas draw.Canvas, upper, lower *plot.Plot, setX func(*plot.Axis)) {
	lowerHeight, reach := 0.42*canvas.Size().Y, roundedUp(max(-lower.Y.Min, lower.Y.Max, 0.5))
	lower.Y.Min, lower.Y.Max = -1.1*reach, 1.1*reach
	lower.Y.Tick.Marker = plot.ConstantTicks{{Value: -reach, Label: numeral(-reach)}, {Label: "0"},
		{Value: reach, Label: "+" + numeral(reach)}}
	setX(&lower.X)
	setX(&upper.X)
	unlabelled := slices.Clone(upper.X.Tick.Marker.Ticks(upper.X.Min, upper.X.Max))
	for i := range unlabelled {
		unlabelled[i].Label = " " // with "" it would get no grid line
	}
	upper.X.Label.Text, upper.X.Tick.Marker, upper.X.Tick.Label.Font.Size = "", plot.ConstantTicks(unlabelled), 1

	above, below := draw.Crop(canvas, 0, 0, lowerHeight, 0), draw.Crop(canvas, 0, 0, 0, lowerHeight-canvas.Size().Y)
	// The two share their horizontal axis, whatever the width of their labels.
	aboveData, belowData := upper.DataCanvas(above), lower.DataCanvas(below)
	left, right := max(aboveData.Min.X, belowData.Min.X), min(aboveData.Max.X, belowData.Max.X)
	upper.Draw(draw.Crop(above, left-aboveData.Min.X, right-aboveData.Max.X, 0, 0))
	lower.Draw(draw.Crop(below, left-belowData.Min.X, right-belowData.Max.X, 0, 0))
}

// roundedUp is the next of 1, 1.5, 2, 3, 4, 6 and 8 times a power of ten.
func roundedUp(value float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(value)))
	for _, factor := range []float64{1, 1.5, 2, 3, 4, 6, 8} {
		if factor*decade >= 0.98*value {
			return factor * decade
		}
	}
	return 10 * decade
}

// bottomDB leaves out the few lowest points, so that a converter's cut-off does not flatten the rest.
func (c curve) bottomDB() float64 {
	sorted := slices.SortedFunc(slices.Values(c.least), func(a, b plotter.XY) int { return cmp.Compare(a.Y, b.Y) })
	return sorted[len(sorted)/30].Y
}

// spread shades from the least to the most, in a line's colour.
func (c curve) spread(line draw.LineStyle) *plotter.Polygon {
	tint := color.NRGBAModel.Convert(line.Color).(color.NRGBA)
	tint.A = 0x3c
	return shading(c.least, c.most, tint)
}
