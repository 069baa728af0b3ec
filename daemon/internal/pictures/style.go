package pictures

import (
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The picture of the finding itself is as wide as three of the others.
var usualSize, leadingSize = vg.Point{X: 330, Y: 216}, vg.Point{X: 860, Y: 270}

var (
	ink      = color.NRGBA{0x45, 0x4f, 0x5c, 0xff}
	rule     = color.NRGBA{0xe3, 0xe7, 0xec, 0xff}
	markTint = color.NRGBA{0xf0, 0xe4, 0x42, 0x48}
	// toleranceTint is the green of the same palette.
	toleranceTint = color.NRGBA{0x00, 0x9e, 0x73, 0x38}

	referenceLine  = draw.LineStyle{Color: color.NRGBA{0x00, 0x72, 0xb2, 0xff}, Width: 1.3}
	testLine       = draw.LineStyle{Color: color.NRGBA{0xd5, 0x5e, 0x00, 0xff}, Width: 1.3, Dashes: []vg.Length{4, 1.5}}
	testDot        = draw.GlyphStyle{Color: testLine.Color, Radius: 3.5, Shape: draw.CircleGlyph{}}
	differenceLine = draw.LineStyle{Color: ink, Width: 1}
	thinLine       = draw.LineStyle{Color: ink, Width: 0.5}
)

// render returns what paint draws. The font's fallbacks have its widths, and a raster fills its frame.
func render(size vg.Point, paint func(draw.Canvas)) string {
	canvas := vgsvg.New(size.X, size.Y)
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	paint(draw.Crop(whole, 2, -8, 2, -4))
	var svg strings.Builder
	_, _ = canvas.WriteTo(&svg) // a Builder never fails
	return strings.NewReplacer(
		"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal",
		"font-family:Liberation Sans,Arial,Helvetica,sans-serif",
		"<image ", `<image preserveAspectRatio="none" `, "data:image/jpg", "data:image/png",
	).Replace(svg.String())
}

func lettering() text.Style {
	return text.Style{
		Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9.5}, Handler: plot.DefaultTextHandler,
	}
}

func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = lettering().Font, ink
		axis.Tick.Label.Font, axis.Tick.Label.Color = lettering().Font, ink
		axis.LineStyle, axis.Tick.LineStyle = thinLine, thinLine
		axis.Padding, axis.Tick.Length, axis.Label.Padding = 0, 3, 2
		axis.Tick.Marker = roundTicks(6)
	}
	return p
}

func newGridLines() *plotter.Grid {
	line := draw.LineStyle{Color: rule, Width: 0.5}
	return &plotter.Grid{Vertical: line, Horizontal: line}
}

// roundTicks marks at most this many steps of 1, 2 or 5 times a power of ten.
type roundTicks float64

func (most roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	least := (high - low) / float64(most)
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * decade
	for _, factor := range []float64{5, 2, 1} {
		if factor*decade >= least {
			step = factor * decade
		}
	}
	for n := int(math.Ceil(low / step)); float64(n)*step <= high; n++ {
		ticks = append(ticks, plot.Tick{Value: float64(n) * step, Label: numeral(float64(n) * step)})
	}
	return ticks
}

func numeral(value float64) string {
	if value >= 1000 {
		return numeral(value/1000) + "k"
	}
	return strings.Replace(strconv.FormatFloat(value, 'g', 4, 64), "-", "−", 1)
}

// inOctaves makes an axis logarithmic between two frequencies.
func inOctaves(axis *plot.Axis, lowHz, highHz float64) {
	var ticks plot.ConstantTicks
	for decade := 0.1; decade < highHz; decade *= 10 {
		for _, hz := range []float64{decade, 2 * decade, 5 * decade} {
			if hz >= lowHz && hz <= highHz {
				ticks = append(ticks, plot.Tick{Value: hz, Label: numeral(hz)})
			}
		}
	}
	axis.Scale, axis.Tick.Marker, axis.Min, axis.Max = plot.LogScale{}, ticks, lowHz, highHz
}

// span is a stretch of an axis. The zero span is none.
type span struct{ from, to float64 }

func (s *scene) findingSeconds() span { return span{s.finding.StartSeconds, s.finding.EndSeconds} }
func (s *scene) findingHz() span      { return span{s.finding.LowHz, s.finding.HighHz} }

// on returns the span's position between two edges of a canvas, widened if it is too narrow to see. For the
// zero span it returns the edges.
func (s span) on(axis plot.Axis, low, high vg.Length) (from, to vg.Length) {
	const leastWidth = 5
	if s.to == 0 {
		return low, high
	}
	place := func(value float64) vg.Length {
		return low + (high-low)*vg.Length(axis.Norm(min(max(value, axis.Min), axis.Max)))
	}
	from, to = place(s.from), place(s.to)
	spare := max(leastWidth-(to-from), 0) / 2
	return max(from-spare, low), min(to+spare, high)
}

// mark shows the finding's place: as a tint under curves, or as an outline over a spectrogram.
type mark struct {
	x, y                 span
	outline, isTolerance bool
}

func (m mark) Plot(canvas draw.Canvas, p *plot.Plot) {
	if m.x.to == 0 && m.y.to == 0 {
		return
	}
	var box vg.Rectangle
	box.Min.X, box.Max.X = m.x.on(p.X, canvas.Min.X, canvas.Max.X)
	box.Min.Y, box.Max.Y = m.y.on(p.Y, canvas.Min.Y, canvas.Max.Y)
	if !m.outline {
		canvas.SetColor(markTint)
		if m.isTolerance {
			canvas.SetColor(toleranceTint)
		}
		canvas.Fill(box.Path())
		return
	}
	for _, line := range []draw.LineStyle{{Color: color.White, Width: 1.8},
		{Color: color.Black, Width: 1, Dashes: []vg.Length{3, 2}}} {
		canvas.SetLineStyle(line)
		canvas.Stroke(box.Path())
	}
}

// key says what a picture has beside the two units' lines, and whether the test unit has dots in place of its line.
type key struct{ dots, tolerance, difference, finding bool }

// drawKey names what is drawn, in a row at the top. It returns the room below.
func drawKey(canvas draw.Canvas, has key) draw.Canvas {
	const sampleWidth, rowHeight = 14, 15
	at, style := vg.Point{X: canvas.Min.X + 8, Y: canvas.Max.Y - 5}, lettering()
	style.YAlign = text.YCenter
	entry := func(line draw.LineStyle, name string) {
		canvas.StrokeLine2(line, at.X, at.Y, at.X+sampleWidth, at.Y)
		canvas.FillText(style, at.Add(vg.Point{X: sampleWidth + 4}), name)
		at.X += sampleWidth + style.Width(name) + 12
	}
	entry(referenceLine, "reference")
	if has.dots {
		canvas.DrawGlyph(testDot, at.Add(vg.Point{X: sampleWidth / 2}))
		entry(draw.LineStyle{}, "test")
	} else {
		entry(testLine, "test")
	}
	if has.tolerance {
		entry(draw.LineStyle{Color: toleranceTint, Width: 9}, "tolerance")
	}
	if has.difference {
		entry(differenceLine, "test − ref.")
	}
	if has.finding {
		entry(draw.LineStyle{Color: markTint, Width: 9}, "finding")
	}
	return draw.Crop(canvas, 0, 0, 0, -rowHeight)
}
