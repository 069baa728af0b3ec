package pictures

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/quaalm/quaalm/analysis"
)

// drawMeasured draws a curve that the panel measured, within its tolerance band.
func drawMeasured(canvas draw.Canvas, c analysis.Curve) {
	upper := newPlot("", c.YLabel)
	place := span{c.MarkFrom, c.MarkTo}
	upper.Add(mark{x: place, isTolerance: c.MarkIsTolerance}, newGridLines())
	addBand(upper, c.X, c.Low, c.High)
	reference, test := pointsOf(c.X, c.Reference), pointsOf(c.X, c.Test)
	upper.Add(&plotter.Line{XYs: reference, LineStyle: referenceLine})
	if len(c.Names) > 0 {
		upper.Add(&plotter.Scatter{XYs: test, GlyphStyle: testDot})
	} else {
		upper.Add(&plotter.Line{XYs: test, LineStyle: testLine})
	}
	margin := max(upper.Y.Max-upper.Y.Min, 1e-6) / 12
	upper.Y.Min, upper.Y.Max = upper.Y.Min-margin, upper.Y.Max+margin
	if c.Name == "phase" {
		upper.Y.Tick.Marker = degreeTicks{}
	}
	setX := func(axis *plot.Axis) {
		low, high := c.X[0], c.X[len(c.X)-1]
		axis.Label.Text, axis.Min, axis.Max, axis.Tick.Marker = c.XLabel, low, high, roundTicks(canvas.Size().X/60+3)
		switch {
		case c.Logarithmic:
			inOctaves(axis, low/1.05, high*1.05)
		case len(c.Names) > 0:
			axis.Min, axis.Max, axis.Tick.Marker = low-0.5, high+0.5, namedTicks(c.X, c.Names)
		}
	}
	canvas = drawKey(canvas, key{
		dots: len(c.Names) > 0, tolerance: len(c.Low) > 0 || c.MarkIsTolerance,
		difference: c.DifferenceUnit != "", finding: place.to > 0 && !c.MarkIsTolerance,
	})
	if c.DifferenceUnit == "" {
		if _, isRound := upper.Y.Tick.Marker.(roundTicks); isRound {
			upper.Y.Tick.Marker = roundTicks(8)
		}
		setX(&upper.X)
		upper.Draw(canvas)
		return
	}
	lower := newPlot("", "diff. ("+c.DifferenceUnit+")")
	lower.Add(mark{x: place}, newGridLines())
	addBand(lower, c.X, less(c.Low, c.Reference), less(c.High, c.Reference))
	lower.Add(&plotter.Line{XYs: pointsOf(c.X, less(c.Test, c.Reference)), LineStyle: differenceLine})
	drawStacked(canvas, upper, lower, setX)
}

func pointsOf(x, y []float64) plotter.XYs {
	points := make(plotter.XYs, len(y))
	for i := range y {
		points[i] = plotter.XY{X: x[i], Y: y[i]}
	}
	return points
}

func less(values, subtrahends []float64) []float64 {
	differences := slices.Clone(values)
	for i := range differences {
		differences[i] -= subtrahends[i]
	}
	return differences
}

func addBand(p *plot.Plot, x, low, high []float64) {
	if len(low) > 0 {
		p.Add(shading(pointsOf(x, low), pointsOf(x, high), toleranceTint))
	}
}

func shading(low, high plotter.XYs, tint color.Color) *plotter.Polygon {
	back := slices.Clone(low)
	slices.Reverse(back)
	return &plotter.Polygon{XYs: []plotter.XYs{slices.Concat(high, back)}, Color: tint}
}

// namedTicks spells sharps and flats with signs that every font has.
func namedTicks(values []float64, names []string) (ticks plot.ConstantTicks) {
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: values[i], Label: strings.NewReplacer("♯", "#", "♭", "b").Replace(name)})
	}
	return ticks
}

// degreeTicks marks quarter turns, where an axis is long enough to have some.
type degreeTicks struct{}

func (degreeTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	if high-low < 150 {
		return roundTicks(6).Ticks(low, high)
	}
	step := 90 * math.Ceil((high-low)/(6*90))
	for degrees := math.Ceil(low/step) * step; degrees <= high; degrees += step {
		ticks = append(ticks, plot.Tick{Value: degrees, Label: numeral(degrees + 0)})
	}
	return ticks
}
