package pictures

import (
	"fmt"
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg/draw"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	rangeDB = 100
	// shades is odd, so that no difference has a shade of its own. Few shades keep a report small.
	shades = 41
)

// cells is a level in dB for each column and row.
type cells [][rows]float64

func (u unit) spectrogram() cells {
	levels := make(cells, len(u[0].cells))
	for column := range levels {
		for row := range rows {
			var sum float64
			for i := range u {
				sum += float64(u[i].cells[column][row])
			}
			levels[column][row] = dsp.FlooredDB(sum/float64(len(u)), floorDB)
		}
	}
	return levels
}

// shownTest is the test takes that spectrograms show: a mean would thin out a fault in one take.
func (s *scene) shownTest() (shown unit, caption string) {
	if s.finding.Take > 0 {
		return s.test[:1], fmt.Sprintf("Take %d.", s.finding.Take)
	}
	return s.test, fmt.Sprintf("The mean of %d takes.", len(s.test))
}

// topDB is the top of the scale that both units share.
func (s *scene) topDB() float64 {
	var most float32
	for _, u := range []unit{s.reference, s.test} {
		for _, column := range u[0].cells {
			for _, power := range column {
				most = max(most, power)
			}
		}
	}
	return 10 * math.Ceil(dsp.FlooredDB(float64(most), floorDB)/10)
}

func drawReferenceSpectrogram(s *scene, canvas draw.Canvas) string {
	s.drawLevels(canvas, s.reference)
	return fmt.Sprintf("The mean of %d takes.", len(s.reference)) + s.markCaption()
}

func drawTestSpectrogram(s *scene, canvas draw.Canvas) string {
	shown, caption := s.shownTest()
	s.drawLevels(canvas, shown)
	return caption + s.markCaption()
}

func (s *scene) markCaption() string {
	if s.findingSeconds().to == 0 && s.findingHz().to == 0 {
		return ""
	}
	return " The dashed box is the finding."
}

// drawLevels uses colours whose lightness rises steadily, so that they read in grey too.
func (s *scene) drawLevels(canvas draw.Canvas, u unit) {
	colours, top := moreland.ExtendedBlackBody(), s.topDB()
	colours.SetMax(1)
	s.drawCells(canvas, u.spectrogram(), colours.Palette(shades).Colors(), span{top - rangeDB, top}, "level (dBFS)")
}

func drawDifferenceSpectrogram(s *scene, canvas draw.Canvas) string {
	const reachDB = 12
	shown, _ := s.shownTest()
	reference, difference := s.reference.spectrogram(), shown.spectrogram()
	// A floor under both keeps the chance differences between two noise floors pale.
	floor := dsp.DBToPower(s.topDB() - rangeDB + 20)
	var largestDB float64
	for column := range difference {
		for row, level := range difference[column] {
			difference[column][row] = dsp.PowerToDB((dsp.DBToPower(level) + floor) / (dsp.DBToPower(reference[column][row]) + floor))
			largestDB = max(largestDB, math.Abs(difference[column][row]))
		}
	}
	if largestDB < 1 {
		return ""
	}
	s.drawCells(canvas, difference, divergingShades(), span{-reachDB, reachDB}, "test − reference (dB)")
	return "Orange where the test unit is louder, blue where it is quieter."
}

// divergingShades run from the reference's colour through white to the test unit's.
func divergingShades() (colours []color.Color) {
	for shade := range shades {
		end, depth := testLine.Color, float64(shade-shades/2)/(shades/2)
		if depth < 0 {
			end, depth = referenceLine.Color, -depth
		}
		// The square root makes one decibel visible on a scale that reaches twelve.
		mix := func(part uint32) uint8 { return uint8(255 - math.Pow(depth, 0.7)*float64(255-part>>8)) }
		red, green, blue, _ := end.RGBA()
		colours = append(colours, color.NRGBA{mix(red), mix(green), mix(blue), 0xff})
	}
	return colours
}

func (s *scene) drawCells(canvas draw.Canvas, levels cells, colours color.Palette, scale span, label string) {
	const keyWidth, rampWidth = 50, 8
	picture := image.NewPaletted(image.Rect(0, 0, len(levels), rows), colours)
	for column := range levels {
		for row, level := range levels[column] {
			share := min(max((level-scale.from)/(scale.to-scale.from), 0), 1)
			picture.SetColorIndex(column, rows-1-row, uint8(math.Round(share*(shades-1))))
		}
	}
	p := newPlot("time (s)", "frequency (Hz)")
	p.Add(raster{picture}, mark{x: s.findingSeconds(), y: s.findingHz(), outline: true})
	p.X.Min, p.X.Max, p.X.Tick.Marker = 0, s.seconds(), roundTicks(10)
	inOctaves(&p.Y, lowestHz, s.highestHz())
	left := draw.Crop(canvas, 0, -keyWidth, 0, 0)
	p.Draw(left)

	ramp := image.NewPaletted(image.Rect(0, 0, 1, shades), colours)
	for shade := range shades {
		ramp.SetColorIndex(0, shades-1-shade, uint8(shade))
	}
	key := newPlot("", label)
	key.Add(raster{ramp})
	key.HideX()
	key.X.Min, key.X.Max, key.Y.Min, key.Y.Max = 0, 1, scale.from, scale.to
	// The key is laid out from where its ramp must be: at the right edge, as tall as the picture.
	beside, data := draw.Crop(canvas, canvas.Size().X-2*keyWidth, 0, 0, 0), p.DataCanvas(left)
	unplaced := key.DataCanvas(beside)
	key.Draw(draw.Crop(beside, canvas.Max.X-rampWidth+4-unplaced.Min.X, canvas.Max.X+4-unplaced.Max.X,
		data.Min.Y-unplaced.Min.Y, data.Max.Y-unplaced.Max.Y))
}

// raster fills a plot with an image that is already in its axes' scales.
type raster struct{ image image.Image }

func (r raster) Plot(canvas draw.Canvas, _ *plot.Plot) { canvas.DrawImage(canvas.Rectangle, r.image) }
