package pictures

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is a picture of values that the caller has measured. Points that are not finite are left out.
type Chart struct {
	// Width and Height are in points.
	Width, Height float64
	X, Y          Axis
	// Traces are drawn in order. Those that have a name are in the key, each name once.
	Traces []Trace
}

// Axis spans the chart's traces.
type Axis struct {
	Label string
	// Logarithmic leaves out what is not over 0.
	Logarithmic bool
	// Ticks, if given, replace the round numbers.
	Ticks []plot.Tick
	// LeastSpan keeps a linear axis from magnifying differences that mean nothing.
	LeastSpan float64
}

// Trace is some points, and the way to draw them.
type Trace struct {
	Name   string
	Pen    Pen
	Points plotter.XYs
}

// Pen is what a trace stands for, which decides its look.
type Pen int

// The pens. An area's points are its outline.
const (
	PenGolden Pen = iota
	PenUnit
	PenOtherChannel
	PenLimit
	PenControlLimit
	PenAverage
	PenArea
	PenDots
	PenAlarm
	PenMark
)

var (
	limitRed = color.NRGBA{0xc4, 0x1e, 0x14, 0xff}
	paleBlue = color.NRGBA{0x8f, 0xbf, 0xdc, 0xff}

	penLines = map[Pen]draw.LineStyle{
		PenGolden:       {Color: paleBlue, Width: 3},
		PenUnit:         {Color: color.Black, Width: 1},
		PenOtherChannel: {Color: testLine.Color, Width: 1, Dashes: []vg.Length{4, 1.5}},
		PenLimit:        {Color: limitRed, Width: 1.8},
		PenControlLimit: {Color: ink, Width: 0.8, Dashes: []vg.Length{3, 3}},
		PenAverage:      referenceLine,
		PenArea:         {Color: paleBlue, Width: 7},
	}
	penGlyphs = map[Pen]draw.GlyphStyle{
		PenDots:  {Color: paleBlue, Radius: 1.6, Shape: draw.CircleGlyph{}},
		PenAlarm: {Color: testLine.Color, Radius: 2.6, Shape: draw.PyramidGlyph{}},
		PenMark:  {Color: ink, Radius: 4, Shape: draw.RingGlyph{}},
	}
)

// SVG draws the chart. It is "" if there is nothing to draw.
func (c Chart) SVG() string {
	p := newPlot(c.X.Label, c.Y.Label)
	p.Add(newGridLines())
	var keyed []Trace
	drawn := false
	for _, trace := range c.Traces {
		points := slices.DeleteFunc(slices.Clone(trace.Points), func(at plotter.XY) bool {
			return !c.X.has(at.X) || !c.Y.has(at.Y)
		})
		if len(points) == 0 {
			continue
		}
		if glyph, isGlyph := penGlyphs[trace.Pen]; isGlyph {
			p.Add(&plotter.Scatter{XYs: points, GlyphStyle: glyph})
		} else if trace.Pen == PenArea {
			p.Add(&plotter.Polygon{XYs: []plotter.XYs{points}, Color: paleBlue})
		} else {
			p.Add(&plotter.Line{XYs: points, LineStyle: penLines[trace.Pen]})
		}
		if drawn = true; trace.Name != "" &&
			!slices.ContainsFunc(keyed, func(other Trace) bool { return other.Name == trace.Name }) {
			keyed = append(keyed, trace)
		}
	}
	if !drawn {
		return ""
	}
	c.X.apply(&p.X, 0.01)
	c.Y.apply(&p.Y, 0.06)
	return render(vg.Point{X: vg.Length(c.Width), Y: vg.Length(c.Height)},
		func(canvas draw.Canvas) { p.Draw(drawPens(canvas, keyed)) })
}

func (a Axis) has(value float64) bool {
	return !math.IsNaN(value) && !math.IsInf(value, 0) && (value > 0 || !a.Logarithmic)
}

// apply leaves a share of the axis spare at each end.
func (a Axis) apply(axis *plot.Axis, spare float64) {
	if a.Logarithmic {
		room := math.Pow(max(axis.Max/axis.Min, 10), spare)
		axis.Scale, axis.Tick.Marker, axis.Min, axis.Max = plot.LogScale{}, decadeTicks{}, axis.Min/room, axis.Max*room
		return
	}
	span := axis.Max - axis.Min
	room := (max(span, a.LeastSpan, 1e-6)*(1+2*spare) - span) / 2
	axis.Tick.Marker, axis.Min, axis.Max = plainTicks{}, axis.Min-room, axis.Max+room
	if a.Ticks != nil {
		axis.Tick.Marker = plot.ConstantTicks(a.Ticks)
	}
}

// plainTicks are round numbers, with as many places as tell them apart.
type plainTicks struct{}

func (plainTicks) Ticks(low, high float64) []plot.Tick {
	ticks := roundTicks(6).Ticks(low, high)
	for i, tick := range ticks {
		ticks[i].Label = strings.Replace(strconv.FormatFloat(math.Round(tick.Value*1e8)/1e8, 'f', -1, 64), "-", "−", 1)
	}
	return ticks
}

// decadeTicks marks 1, 2 and 5 times each power of ten, and on a long axis only the powers.
type decadeTicks struct{}

func (decadeTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	factors := []float64{1, 2, 5}
	if high/low > 2000 {
		factors = factors[:1]
	}
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, factor := range factors {
			if value := factor * math.Pow10(power); value >= low && value <= high {
				label := numeral(value)
				if power < 0 {
					label = strconv.FormatFloat(value, 'f', -power, 64)
				}
				ticks = append(ticks, plot.Tick{Value: value, Label: label})
			}
		}
	}
	return ticks
}

// drawPens names traces in a row at the top. It returns the room below.
func drawPens(canvas draw.Canvas, traces []Trace) draw.Canvas {
	const sampleWidth, rowHeight = 12, 16
	at, style := vg.Point{X: canvas.Min.X + 4, Y: canvas.Max.Y - 5}, lettering()
	style.YAlign = text.YCenter
	for _, trace := range traces {
		if glyph, isGlyph := penGlyphs[trace.Pen]; isGlyph {
			canvas.DrawGlyph(glyph, at.Add(vg.Point{X: sampleWidth / 2}))
		} else {
			canvas.StrokeLine2(penLines[trace.Pen], at.X, at.Y, at.X+sampleWidth, at.Y)
		}
		canvas.FillText(style, at.Add(vg.Point{X: sampleWidth + 3}), trace.Name)
		at.X += sampleWidth + style.Width(trace.Name) + 11
	}
	return draw.Crop(canvas, 0, 0, 0, -rowHeight)
}
