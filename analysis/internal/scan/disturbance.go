package scan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	longestDisturbanceSeconds = 0.025
	// The sound on either side is judged over this long: more than the period of a bass note or a voice.
	disturbanceContextSeconds = 0.03
	disturbanceCellSeconds    = 0.001
	// A disturbance extends as far as its prediction errors reach this share of their largest.
	disturbanceExtentShare = 0.25
	// Its largest error is at least this many times any in the context. A hit that dies away gets about
	// 1/disturbanceExtentShare.
	leastDisturbanceProminence = 5
	// The sound after it is at most this many times as loud as that before. A note or a drum goes on after its attack.
	greatestDisturbanceRise = 2.5
	// The errors' rms in its first half is at most this many times that in its second.
	greatestDisturbanceDecay = 2
)

// Disturbance is a run of 4 samples to 25 ms that has nothing to do with the sound around it. It
// starts at once and stops at once, and the sound then goes on as before.
type Disturbance struct {
	// From and To are positions in samples.
	From, To  int
	Peak, RMS float64
	// Prominence is its largest prediction error over the largest in the sound around it.
	Prominence float64
	rmsBefore  float64
}

// DisturbanceFinder collects a channel's disturbances as it streams past.
type DisturbanceFinder struct {
	channel          *Channel
	found            []Disturbance
	cell             int // in samples
	longest, context int // in cells
	roughness        []float32
}

// Disturbances returns the channel's finder.
func (c *Channel) Disturbances() *DisturbanceFinder {
	if c.disturbances == nil {
		f := &DisturbanceFinder{channel: c, cell: c.Count(disturbanceCellSeconds)}
		f.longest, f.context = c.Count(longestDisturbanceSeconds)/f.cell, c.Count(disturbanceContextSeconds)/f.cell
		margin := (f.longest + f.context + 1) * f.cell
		c.Windows(16*margin, margin, f.search)
		c.disturbances = f
	}
	return c.disturbances
}

// Found lists the disturbances in order, without those that may be very dry percussion. A disturbance
// must be more prominent than such percussion, or louder than a drum can be. If the recording has several drum hits
// of about its size, it must be twice as prominent.
func (f *DisturbanceFinder) Found() []Disturbance {
	const certainProminence, loudOfPeak, loudOfBefore, recurringHits = 15, 0.45, 2.5, 3
	isLoud := func(d Disturbance) bool { return d.RMS >= max(loudOfPeak*f.channel.Peak, loudOfBefore*d.rmsBefore) }
	var hits [recurringHits]float64 // the largest peaks, in rising order
	for _, d := range f.found {
		if d.Prominence < certainProminence && !isLoud(d) {
			hits[0] = max(hits[0], d.Peak)
			slices.Sort(hits[:])
		}
	}
	return slices.DeleteFunc(slices.Clone(f.found), func(d Disturbance) bool {
		if d.Peak < 2*hits[0] {
			return d.Prominence < 2*certainProminence
		}
		return d.Prominence < certainProminence && !isLoud(d)
	})
}

// search picks the cells that are the roughest around, and far rougher than the context.
func (f *DisturbanceFinder) search(w Window) {
	const faintestOfPeak, suspectRoughness = 0.1, 1.5
	f.roughness = f.roughness[:0]
	for from := 0; from+f.cell <= len(w.Samples); from += f.cell {
		f.roughness = append(f.roughness, Roughness(w.Samples, from, from+f.cell))
	}
	cells, reach := f.roughness, f.longest+f.context
	for c := max(w.From/f.cell, reach); c < min(w.To/f.cell, len(cells)-reach); c++ {
		rough := cells[c]
		if rough <= cells[c-1] || anyAbove(cells[c-f.longest:c+f.longest], rough) ||
			slices.Contains(cells[c-f.longest:c], rough) {
			continue
		}
		before, after := cells[c-reach:c-f.longest], cells[c+f.longest:c+reach]
		if anyAbove(before, rough/suspectRoughness) || anyAbove(after, rough/suspectRoughness) {
			continue
		}
		if samples := w.Samples[(c-reach)*f.cell : (c+reach)*f.cell]; rough >= faintestOfPeak*dsp.Peak(samples) {
			f.judge(samples, w.Origin+(c-reach)*f.cell)
		}
	}
}

func anyAbove(values []float32, limit float32) bool {
	return slices.ContainsFunc(values, func(value float32) bool { return value > limit })
}

// judge predicts the samples forwards, which shows where a disturbance starts, and backwards, which
// shows where it ends. The predictor is fitted to the context alone.
func (f *DisturbanceFinder) judge(samples []float32, origin int) {
	const order, fewestSamples = 12, 4
	x := make([]float64, len(samples))
	for i, sample := range samples {
		x[i] = float64(sample)
	}
	context := f.context * f.cell
	predictor := FitPredictorAround(x[:context], x[len(x)-context:], order)
	forwards := predictor.Errors(x)
	slices.Reverse(x)
	backwards := predictor.Errors(x)
	slices.Reverse(x)
	slices.Reverse(backwards)

	largest := PeakOf(forwards)
	stands := func(err float64) bool { return math.Abs(err) >= disturbanceExtentShare*largest }
	from, to := slices.IndexFunc(forwards, stands), len(x)
	for to > from && !stands(backwards[to-1]) {
		to--
	}
	guard := f.cell / 2
	hasRightLength := to-from >= fewestSamples && to-from <= f.longest*f.cell
	hasContext := from >= context/2 && to <= len(x)-context/2
	if !hasRightLength || !hasContext {
		return
	}
	prominence := largest / max(PeakOf(forwards[:from-guard]), PeakOf(backwards[to+guard:]), math.SmallestNonzeroFloat32)
	before := max(stat.PopStdDev(x[:from-guard], nil), math.SmallestNonzeroFloat32)
	rise := stat.PopStdDev(x[to+guard:to+context/2], nil) / before
	middle := (from + to) / 2
	decay := floats.Norm(forwards[from:middle], 2) / floats.Norm(backwards[middle:to], 2)
	// The two edges of a dropout are as unpredictable, but it adds no power.
	rms := floats.Norm(x[from:to], 2) / math.Sqrt(float64(to-from))
	stillInside := dsp.Peak(samples[from+1:to-1]) < dsp.Peak(samples[:from])/4
	isLikeHit := rise > greatestDisturbanceRise || decay > greatestDisturbanceDecay
	if prominence < leastDisturbanceProminence || isLikeHit || stillInside {
		return
	}
	if !isFilled(forwards[from:to], x[from:to], PeakOf(x[:from-guard])) {
		return
	}
	f.found = append(f.found, Disturbance{
		From: origin + from, To: origin + to, Peak: PeakOf(x[from:to]), RMS: rms,
		Prominence: prominence, rmsBefore: before,
	})
}

// isFilled tells a disturbance from two clicks or two edges with the sound between them. Most of its
// errors must be large, or most of its samples beyond the peak of the sound before it.
func isFilled(errs, x []float64, peakBefore float64) bool {
	const largeShare = 0.05
	large := largeShare * PeakOf(errs)
	return Share(errs, func(err float64) bool { return math.Abs(err) >= large }) >= 0.5 ||
		Share(x, func(sample float64) bool { return math.Abs(sample) > peakBefore }) >= 0.9
}
