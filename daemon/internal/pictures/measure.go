package pictures

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

const (
	// A spectrogram's size in cells. Its rows are evenly spaced in octaves from lowestHz.
	rows, maxColumns = 120, 240
	lowestHz         = 25.0
	// floorDB stands for digital silence.
	floorDB = -150
	// envelopeFrames is how much of a take the modulation spectrum sees: about 22 s.
	envelopeFrames = 2048
	rowsPerBand    = 3
)

// grid is the cells of time and frequency that all takes are measured in. Time is that of the
// finding's take, or of the first test take.
type grid struct {
	sampleRate int
	// channel counts from 1; with 0 the channels' powers are averaged.
	channel         int
	size, hop       int
	frames, columns int
	// focusFrom and focusTo bound the frames that the spectrum is of.
	focusFrom, focusTo int
	// edges holds the rows' bounds, in bins of the transform.
	edges []float64

	stft *dsp.STFT
}

// take is what is drawn of one take. All are mean squares.
type take struct {
	cells    [][rows]float32 // by column
	spectrum [rows]float32
	// envelopes holds, for each frame, the power in each band of rowsPerBand rows.
	envelopes [][rows / rowsPerBand]float32
}

// unit is one unit's takes. Where the finding names a take, it is the first.
type unit []take

func measure(ctx context.Context, subject Subject) (*scene, error) {
	if len(subject.Reference) == 0 || len(subject.Test) == 0 {
		return nil, ErrNoTakes
	}
	s, result := &scene{}, subject.Result
	if subject.Finding >= 0 && subject.Finding < len(result.Findings) {
		s.finding = result.Findings[subject.Finding]
	}
	if heardIn := s.finding.Signal; subject.isOfStimulus() && heardIn != "" && heardIn != stimulus.KindStimulus {
		// The finding's take and times are of another signal.
		s.finding.Take, s.finding.StartSeconds, s.finding.EndSeconds = 0, 0, 0
	}
	if !subject.isOfStimulus() {
		// A unit's latency is the same for every signal, so its first take of the stimulus gives the offset.
		result.ReferenceOffsets = slices.Repeat([]int{offsetAt(result.ReferenceOffsets, 0)}, len(subject.Reference))
		result.TestOffsets = slices.Repeat([]int{offsetAt(result.TestOffsets, 0)}, len(subject.Test))
	}
	if s.finding.Take > len(subject.Test) {
		s.finding.Take = 0
	}
	anchor := max(s.finding.Take-1, 0)
	read := func(paths []string, offsets []int, first int) (measured unit, err error) {
		for i := range min(len(paths), maxTakes) {
			i = (first + i) % len(paths)
			buffer, err := audiofile.Read(paths[i])
			if err = errors.Join(err, ctx.Err()); err != nil {
				return nil, err
			}
			if s.grid == nil {
				s.grid = newGrid(buffer, s.finding)
			}
			if buffer.SampleRate != s.sampleRate || s.channel > len(buffer.Channels) {
				return nil, fmt.Errorf("%s has another sample rate or fewer channels than the other takes", paths[i])
			}
			measured = append(measured, s.measure(buffer, offsetAt(offsets, i)-offsetAt(result.TestOffsets, anchor)))
		}
		return measured, nil
	}
	var err error
	if s.test, err = read(subject.Test, result.TestOffsets, anchor); err != nil {
		return nil, err
	}
	s.reference, err = read(subject.Reference, result.ReferenceOffsets, 0)
	return s, err
}

// offsetAt is 0 for takes that were never aligned.
func offsetAt(offsets []int, index int) int {
	if index < len(offsets) {
		return offsets[index]
	}
	return 0
}

func newGrid(anchor audio.Buffer, finding analysis.Finding) *grid {
	size := dsp.FrameSize(anchor.SampleRate)
	g := &grid{sampleRate: anchor.SampleRate, size: size, hop: size / 4, stft: dsp.NewSTFT(dsp.PowerWindow(size), size/4)}
	if len(anchor.Channels) > 1 {
		g.channel = finding.Channel
	}
	g.frames = max(anchor.Frames()/g.hop, 2)
	g.columns = min(g.frames, maxColumns)
	g.focusTo = g.frames
	if finding.EndSeconds > 0 {
		g.focusFrom = min(max(int(finding.StartSeconds*g.frameRateHz()), 0), g.frames-1)
		g.focusTo = min(max(int(finding.EndSeconds*g.frameRateHz()), g.focusFrom)+1, g.frames)
	}
	for row := range rows + 1 {
		g.edges = append(g.edges, g.rowHz(float64(row))*float64(size)/float64(g.sampleRate))
	}
	return g
}

func (g *grid) frameRateHz() float64 { return float64(g.sampleRate) / float64(g.hop) }
func (g *grid) seconds() float64     { return float64(g.frames) / g.frameRateHz() }
func (g *grid) highestHz() float64   { return float64(g.sampleRate) / 2 }

// rowHz is the frequency of a row's lower bound, or with a fraction, of a place within it.
func (g *grid) rowHz(row float64) float64 {
	return lowestHz * math.Pow(g.highestHz()/lowestHz, row/rows)
}

// measure reads a take whose sample n + shift belongs at the grid's sample n.
func (g *grid) measure(buffer audio.Buffer, shift int) take {
	t := take{
		cells:     make([][rows]float32, g.columns),
		envelopes: make([][rows / rowsPerBand]float32, min(g.frames, envelopeFrames)),
	}
	channels := buffer.Channels
	if g.channel > 0 {
		channels = channels[g.channel-1 : g.channel]
	}
	total := make([]float32, g.stft.Bins())
	framesIn := make([]float32, g.columns)
	for frame := range g.frames {
		clear(total)
		for _, channel := range channels {
			for bin, value := range g.stft.PowerAt(channel, frame*g.hop+shift-g.size/2) {
				total[bin] += value
			}
		}
		column := frame * g.columns / g.frames
		framesIn[column]++
		for row := range rows {
			value := sumBetween(total, g.edges[row], g.edges[row+1]) / float32(len(channels))
			t.cells[column][row] += value
			if frame >= g.focusFrom && frame < g.focusTo {
				t.spectrum[row] += value / float32(g.focusTo-g.focusFrom)
			}
			if frame < len(t.envelopes) {
				t.envelopes[frame][row/rowsPerBand] += value
			}
		}
	}
	for column := range t.cells {
		for row := range rows {
			t.cells[column][row] /= framesIn[column]
		}
	}
	return t
}

// sumBetween adds the power between two places, where bin n reaches from n - ½ to n + ½.
func sumBetween(power []float32, from, to float64) float32 {
	from, to = from+0.5, to+0.5
	first, last := int(from), int(to)
	sum := power[last]*float32(to-float64(last)) - power[first]*float32(from-float64(first))
	for _, value := range power[first:last] {
		sum += value
	}
	return sum
}
