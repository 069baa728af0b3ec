package defects

import (
	"fmt"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	burstCellSeconds     = 0.002
	shortestBurstSeconds = 0.02
	longestBurstSeconds  = 1.0
	// The treble steps by this factor in power (10 dB) within a cell, at both ends of a burst.
	burstStep = 10
	// This many cells on the quiet side of a step must all be that far down.
	burstQuietCells = 4
	// The two halves of a burst are within this factor in power; a drum decays.
	burstSteadiness = 1.8

	smallestBurstOfPeak = 0.03
	smallestBurstRMS    = 0.0005
)

// burstCell sums the squares of a short stretch's first three differences, and the magnitudes of its second.
type burstCell struct{ first, second, third, secondMagnitude float64 }

func (c burstCell) plus(o burstCell) burstCell {
	return burstCell{c.first + o.first, c.second + o.second, c.third + o.third, c.secondMagnitude + o.secondMagnitude}
}

// burstDetector finds broad noise that switches on, holds its level and switches off.
type burstDetector struct {
	channel *scan.Channel
	cell    int         // in samples
	recent  []burstCell // the last cells, at least the longest burst's worth
	dropped int         // cells before recent
	rise    int         // the first whole cell of what may be a burst, or -1
	found   events
	// brief finds the bursts that are too short for the cells to show.
	brief *scan.DisturbanceFinder
}

func newBurstDetector(channel *scan.Channel) detector {
	d := &burstDetector{
		channel: channel, cell: max(channel.Count(burstCellSeconds), 48), rise: -1, brief: channel.Disturbances(),
	}
	channel.Windows(d.cell, 3, func(w scan.Window) {
		if w.To-w.From == d.cell {
			d.next(measureBurstCell(w.Samples[:w.To]))
		}
	})
	return d
}

func measureBurstCell(x []float32) burstCell {
	var first, second, third, magnitude float32
	slope, curve := x[2]-x[1], x[2]-2*x[1]+x[0]
	for i := 3; i < len(x); i++ {
		newSlope := x[i] - x[i-1]
		newCurve := newSlope - slope
		first += newSlope * newSlope
		second += newCurve * newCurve
		third += (newCurve - curve) * (newCurve - curve)
		magnitude += dsp.Abs(newCurve)
		slope, curve = newSlope, newCurve
	}
	return burstCell{float64(first), float64(second), float64(third), float64(magnitude)}
}

// next looks for a step up or down that ends with the newest cell. The cell in the middle of a step is ignored.
func (d *burstDetector) next(cell burstCell) {
	longest := d.channel.Count(longestBurstSeconds) / d.cell
	if len(d.recent) > 2*longest+2*burstQuietCells {
		d.recent = d.recent[:copy(d.recent, d.recent[longest:])]
		d.dropped += longest
		d.rise -= longest
	}
	d.recent = append(d.recent, cell)
	n := len(d.recent)
	if n < burstQuietCells+2 {
		return
	}
	stepsUp := cell.third > burstStep*loudestCell(d.recent[n-2-burstQuietCells:n-2])
	// The cell after a rise is part of the same step, unless it is much louder still.
	continuesRise := d.rise >= 0 && n-1 <= d.rise+1 && cell.third <= 2*d.recent[d.rise].third
	if stepsUp && !continuesRise {
		d.rise = n - 1
	}
	last := n - 2 - burstQuietCells
	hasRisen := d.rise >= 0 && last >= d.rise
	if hasRisen && d.recent[last].third > burstStep*loudestCell(d.recent[last+2:]) {
		if last-d.rise < longest {
			d.judge(d.rise, last+1)
		}
		d.rise = -1
	}
}

func loudestCell(cells []burstCell) float64 {
	loudest := 0.0
	for _, cell := range cells {
		if cell.third > loudest {
			loudest = cell.third
		}
	}
	return loudest
}

func sumCells(cells []burstCell) (sum burstCell) {
	for _, cell := range cells {
		sum = sum.plus(cell)
	}
	return sum
}

// judge reports the cells [from, to) of recent as a burst, if they hold steady, broad noise.
func (d *burstDetector) judge(from, to int) {
	const (
		// Density is the ratio of the squared mean magnitude to the power. It is 0.64 for Gaussian noise, and far
		// less for the edges of a square wave.
		leastDensity = 0.57
		// Breadth, first·third/second², is 1 for a tone, 1.11 for white noise, and more where low notes rise with
		// the treble.
		leastBreadth, greatestBreadth = 1.04, 1.35
		// White noise has a third difference of 20 times its power.
		whiteGain = 20
	)
	seconds := d.channel.Seconds((to - from + 1) * d.cell)
	if seconds < shortestBurstSeconds {
		return
	}
	middle := (from + to) / 2
	early, late := sumCells(d.recent[from:middle]), sumCells(d.recent[middle:to])
	sum, samples := early.plus(late), float64((to-from)*d.cell)
	decay := early.third / float64(middle-from) / (late.third / float64(to-middle))
	density := sum.secondMagnitude * sum.secondMagnitude / samples / sum.second
	breadth := sum.first * sum.third / (sum.second * sum.second)
	isSteady := max(decay, 1/decay) <= burstSteadiness
	isNoise := density >= leastDensity && breadth >= leastBreadth && breadth <= greatestBreadth
	if !isSteady || !isNoise {
		return
	}
	d.add(&d.found, d.channel.Seconds((d.dropped+from)*d.cell-d.cell/2), seconds, dsp.FiniteDB(sum.third/samples/whiteGain))
}

func (d *burstDetector) add(list *events, start, seconds, levelDB float64) {
	list.add(levelDB, Defect{
		Kind: NoiseBurst, Channel: d.channel.Number, Size: levelDB, Unit: "dBFS",
		StartSeconds: start, EndSeconds: start + seconds,
		Message: fmt.Sprintf("burst of noise at %.0f dBFS for %.0f ms", levelDB, 1000*seconds),
	})
}

func (d *burstDetector) defects(whole *scan.Recording) []Defect {
	var brief events
	for _, disturbance := range d.brief.Found() {
		if seconds := d.channel.Seconds(disturbance.To - disturbance.From); seconds > longestClickSeconds {
			d.add(&brief, d.channel.Seconds(disturbance.From), seconds, dsp.AmplitudeToDB(disturbance.RMS))
		}
	}
	d.found.addApart(brief)
	return d.found.list(dsp.AmplitudeToDB(max(smallestBurstRMS, smallestBurstOfPeak*whole.Peak())))
}
