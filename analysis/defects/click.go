package defects

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// A longer disturbance is a noise burst.
	longestClickSeconds = 0.002
	clickCellSeconds    = 0.0005
	// A click stands alone for this long on either side: longer than the period of a bass note or a
	// voice, whose waveforms have a sharp edge in every cycle.
	clickContextSeconds = 0.03
	// A click and the ringing of a converter's filter are over within this many cells on either side of its peak.
	clickReachCells = 2
	// A cell is examined if its roughness is this many times the mean of its context.
	suspectRoughness = 2.5
	predictorOrder   = 24

	// A spike is one wrong sample, which no instrument makes. It explains this share of the prediction
	// error around it, and is this many times the best spike that its context offers.
	spikeShare      = 0.9
	spikeProminence = 2.5
	// The start of a note can look much like a spike, but the note goes on to jump as far. So a spike's size
	// against the largest jump after it must be this many times the share that it leaves unexplained.
	spikeJump = 25
	// A note starts where the sound becomes this many times as loud.
	noteRise = 4
	// Any other click could be percussion, or a note that starts at once. Its prediction error must
	// stand out further, and it must jump this many times as far as anything after it.
	clickJump       = 1.5
	clickProminence = 6
	// A drum's hits are alike, and the sharpest of a thousand can pass for a click. So where there are this many
	// near misses of at least half its size, a click needs twice the prominence.
	recurringHits = 3
	// A click's weight is its size times its prominence, so a small one counts only where all else is quiet.
	leastClickWeightOfPeak = 2.5
	spikeWeight            = 50 // in place of a spike's prominence, if that is less
	smallestClick          = 0.001
)

// clickDetector finds brief disturbances that the sound around them does not explain. A cheap
// measure of roughness picks suspects, and a linear predictor fitted to each one's context judges
// it: the error must be large for a moment and back to normal at once. After a drum hit it stays high.
type clickDetector struct {
	channel   *scan.Channel
	cell      int // in samples
	context   int // in cells
	roughness []float32
	// Doubtful clicks count only if they are over twice the size of the drum hits, whose largest sizes are in hits.
	found, doubtful events
	hits            [recurringHits]float64
	disturbances    *scan.DisturbanceFinder
}

func newClickDetector(channel *scan.Channel) detector {
	d := &clickDetector{channel: channel, cell: max(channel.Count(clickCellSeconds), 8), disturbances: channel.Disturbances()}
	d.context = channel.Count(clickContextSeconds) / d.cell
	channel.Windows(16*d.context*d.cell, (d.context+1)*d.cell, d.search)
	return d
}

func (d *clickDetector) search(w scan.Window) {
	d.measureRoughness(w.Samples)
	cells := d.roughness
	// A sound recording may start or end abruptly, and a click there has no context to be judged by.
	const edgeCells = 8
	for c := max(w.From/d.cell, edgeCells); c < min(w.To/d.cell, len(cells)-edgeCells); c++ {
		if cells[c] < smallestClick || cells[c] <= cells[c-1] || cells[c] < cells[c+1] {
			continue
		}
		first, last := max(0, c-d.context), min(len(cells), c+d.context+1)
		if slices.ContainsFunc(cells[first:last], func(other float32) bool { return other > cells[c] }) ||
			!d.suspicious(float64(cells[c]), dsp.Mean(cells[first:last])) {
			continue
		}
		d.judge(w.Samples[first*d.cell:last*d.cell], (c-first)*d.cell, w.Origin+first*d.cell)
	}
}

// suspicious says whether a cell is rough enough to be examined. A faint cell must stand further above the usual
// roughness, since a faint click is heard only where all else is quiet.
func (d *clickDetector) suspicious(roughness, usual float64) bool {
	const faintOfPeak, faintRoughness = 0.06, 12
	return roughness >= suspectRoughness*usual &&
		(roughness >= faintOfPeak*d.channel.Peak || roughness >= faintRoughness*usual)
}

func (d *clickDetector) measureRoughness(x []float32) {
	d.roughness = d.roughness[:0]
	for from := 0; from+d.cell <= len(x); from += d.cell {
		d.roughness = append(d.roughness, scan.Roughness(x, from, from+d.cell))
	}
}

// judge examines the cell that starts at samples[suspect]. Origin is the position of samples in the recording.
func (d *clickDetector) judge(samples []float32, suspect, origin int) {
	at, size := largestExcursion(samples, suspect-3, suspect+d.cell, d.cell)
	if size < smallestClick || isCut(samples, at, 4*clickReachCells*d.cell, size) {
		return
	}
	x := make([]float64, len(samples))
	for i, sample := range samples {
		x[i] = float64(sample)
	}
	// The suspect sample is left out of the fit, or the predictor would learn the spike.
	x[at] = (x[at-1] + x[at+1]) / 2
	predictor := scan.FitPredictor(x, predictorOrder)
	x[at] = float64(samples[at])
	errs := predictor.Errors(x)
	spike := math.Abs(predictor.Spikes(errs[at : at+predictorOrder+1])[0])

	own := errs[at-2 : at+predictorOrder+3]
	asSpike := spike * spike * predictor.Gain() / floats.Dot(own, own)
	broad := prominence(errs, suspect-clickReachCells*d.cell, suspect+(clickReachCells+1)*d.cell+predictorOrder)
	reach := clickReachCells * d.cell
	laterJump := largestJump(samples[at+reach:])
	// After a click the sound is as it was. After a hit it is louder.
	alone := broad / max(1, rise(x, at-reach, at+reach), rise(errs, at-reach, at+reach+predictorOrder))
	// A sampled note may start with a spike, which the note itself then covers.
	startsNote := rise(x, at-reach, at+reach) >= noteRise && scan.PeakOf(x[at+reach:]) > spike
	isSpike := asSpike >= spikeShare && spike >= spikeJump*(1-asSpike)*laterJump
	switch {
	case isSpike && !startsNote &&
		prominence(predictor.Spikes(errs), at-predictorOrder, at+predictorOrder+1) >= spikeProminence:
		d.add(&d.found, origin+at, spike, max(spikeWeight, broad))
	case alone >= 2*clickProminence && size >= clickJump*laterJump:
		d.add(&d.found, origin+at, size, alone)
	case alone >= clickProminence && size >= clickJump*laterJump:
		d.add(&d.doubtful, origin+at, size, alone)
	case broad >= clickProminence/2:
		d.hits[0] = max(d.hits[0], size)
		slices.Sort(d.hits[:])
	}
}

// rise is the spread of values[to:] over that of values[:from].
func rise(values []float64, from, to int) float64 {
	return stat.PopStdDev(values[to:], nil) / max(stat.PopStdDev(values[:from], nil), math.SmallestNonzeroFloat32)
}

// isCut is true where the sound on one side of x[at] stops dead on the other. That is the edge of a dropout, a
// silence or a rest.
func isCut(x []float32, at, reach int, size float64) bool {
	const stillShare, soundingShare = 0.01, 0.005
	if at < 2*reach || at+2*reach > len(x) {
		return false
	}
	before, after := largestJump(x[at-2*reach:at-reach]), largestJump(x[at+reach:at+2*reach])
	return min(before, after) < stillShare*max(before, after) && max(before, after) > soundingShare*size
}

// prominence is the largest magnitude in values[from:to] over the largest outside it.
func prominence(values []float64, from, to int) float64 {
	return scan.PeakOf(values[from:to]) / max(scan.PeakOf(values[:from]),
		scan.PeakOf(values[to:]), math.SmallestNonzeroFloat32)
}

func largestJump(x []float32) float64 {
	var largest float32
	for i, sample := range x[1:] {
		if jump := dsp.Abs(sample - x[i]); jump > largest {
			largest = jump
		}
	}
	return float64(largest)
}

func (d *clickDetector) add(list *events, position int, size, prominence float64) {
	sizeDB := dsp.AmplitudeToDB(size)
	list.add(size*prominence, Defect{
		Kind: Click, Channel: d.channel.Number, Size: sizeDB, Unit: "dBFS",
		StartSeconds: d.channel.Seconds(position), EndSeconds: d.channel.Seconds(position + 1),
		Message: fmt.Sprintf("click of %.0f dBFS", sizeDB),
	})
}

// largestExcursion finds the sample of x[from:to] that lies farthest from the median of its
// neighbours within reach, or else the largest jump between two samples.
func largestExcursion(x []float32, from, to, reach int) (at int, size float64) {
	for i := from; i < to; i++ {
		if jump := float64(dsp.Abs(x[i] - x[i-1])); jump > size {
			at, size = i, jump
		}
	}
	level := float64(dsp.Median(x[at-reach : at+reach+1]))
	if math.Abs(float64(x[at-1])-level) > math.Abs(float64(x[at])-level) {
		at--
	}
	return at, min(size, 2*math.Abs(float64(x[at])-level))
}

// addDisturbances takes the short ones for clicks, and drops the clicks that are only the edges of longer ones.
func (d *clickDetector) addDisturbances() {
	var clicks, bursts events
	for _, disturbance := range d.disturbances.Found() {
		if from, to := d.channel.Seconds(disturbance.From), d.channel.Seconds(disturbance.To); to-from > longestClickSeconds {
			bursts.add(disturbance.RMS, Defect{StartSeconds: from, EndSeconds: to})
		} else {
			d.add(&clicks, disturbance.From, disturbance.Peak, disturbance.Prominence)
		}
	}
	d.found = slices.DeleteFunc(d.found, func(click event) bool { return bursts.overlaps(click.Defect) })
	d.found.addApart(clicks)
}

func (d *clickDetector) defects(whole *scan.Recording) []Defect {
	for _, click := range d.doubtful {
		if dsp.DBToAmplitude(click.Size) > 2*d.hits[0] {
			d.found.add(click.weight, click.Defect)
		}
	}
	d.addDisturbances()
	found := d.found.list(leastClickWeightOfPeak * whole.Peak())
	if c := d.channel; c.Invalid > 0 {
		found = append(found, Defect{
			Kind: Click, Channel: c.Number, Unit: "dBFS", StartSeconds: c.Seconds(c.FirstInvalid),
			EndSeconds: c.Seconds(c.LastInvalid + 1),
			Message:    fmt.Sprintf("samples that are infinite or not a number: %d", c.Invalid),
		})
	}
	return found
}
