package feature

import (
	"math"
	"slices"
)

// peakMargins are distances from a peak, as shares of half the signal's range.
var peakMargins = [...]float32{0.0005, 0.005, 0.02, 0.05, 0.1, 0.2, 0.4}

// amplitude sums up the histogram: the shares of samples near each peak, and the overall shape.
// Pairs of values for the two sides are sorted, so that polarity does not matter.
func amplitude(values []float32, w *window) []float32 {
	var nearHigh, nearLow [len(peakMargins)]float32
	var magnitudes, cubes, fourths float64
	perHalfRange, count := 2/(w.high-w.low), float32(len(w.samples))
	for _, sample := range w.samples {
		for i := len(peakMargins) - 1; i >= 0 && (w.high-sample)*perHalfRange <= peakMargins[i]; i-- {
			nearHigh[i]++
		}
		for i := len(peakMargins) - 1; i >= 0 && (sample-w.low)*perHalfRange <= peakMargins[i]; i-- {
			nearLow[i]++
		}
		x := float64(sample)
		magnitudes, cubes, fourths = magnitudes+math.Abs(x), cubes+x*x*x, fourths+x*x*x*x
	}
	for i := range peakMargins {
		values = appendSorted(values, nearHigh[i]/count, nearLow[i]/count)
	}
	values = appendSorted(values, w.high, -w.low)
	return append(values, w.high-w.low, float32(magnitudes)/count, float32(math.Abs(cubes))/count, float32(fourths)/count)
}

func appendSorted(values []float32, a, b float32) []float32 {
	return append(values, min(a, b), max(a, b))
}

// clipping is a guess at where a signal was clipped, and at what that took from it.
type clipping struct {
	sides [2]side
	// lost is what would have to be added to round the flat tops off again.
	lost []float32
	// touched says, for each 8 ms, whether a rail was reached.
	touched []bool
}

// side is the rail of one polarity: the level at which samples pile up.
type side struct {
	// prominence compares the pile with the histogram just inside it.
	prominence float32
	// overshoot is how far the peak lies beyond the rail, as a share of the signal's range.
	overshoot float32
	// samples and runs count what lies at the rail.
	samples, runs int
}

const (
	railBins          = 256 // over the signal's range
	segmentsPerSecond = 125
)

func (c *clipping) find(w *window) {
	c.lost = append(c.lost[:0], make([]float32, len(w.samples))...)
	c.touched = append(c.touched[:0], make([]bool, (len(w.samples)-1)*segmentsPerSecond/w.sampleRate+1)...)
	var counts [railBins + 1]float32
	step := (w.high - w.low) / railBins
	for _, sample := range w.samples {
		counts[int((sample-w.low)/step+0.5)]++
	}
	for i, sign := range []float32{-1, 1} {
		bin, prominence := pile(counts[:])
		c.sides[i] = side{prominence: prominence, overshoot: float32(bin) / railBins}
		margin := 0.5 + min(float32(bin), 8)/2 // a rail that rings is wide
		c.restore(w, &c.sides[i], sign, max(sign*w.low, sign*w.high)-(float32(bin)+margin)*step)
		slices.Reverse(counts[:])
	}
}

// pile finds the bin, in the outer part at the start of a histogram, that stands highest over
// the bins inside it.
func pile(counts []float32) (bin int, prominence float32) {
	const gap, width = 3, 12
	greatest := float32(math.Inf(-1))
	for b := range railBins * 3 / 10 {
		var inside float32
		for _, count := range counts[b+gap : b+gap+width] {
			inside += count / width
		}
		if excess := counts[b] - 2*inside; excess > greatest {
			greatest, bin, prominence = excess, b, counts[b]/(inside+1)
		}
	}
	return bin, prominence
}

// restore arches a cubic over each run of samples beyond the rail, at the slopes with which the
// signal arrives and leaves. The arch of a long run is held down, as its slopes say little of its middle.
func (c *clipping) restore(w *window, s *side, sign, rail float32) {
	x, longest := w.samples, float32(w.sampleRate)/250
	for n := 2; n < len(x); n++ {
		if sign*x[n] < rail {
			continue
		}
		from := n
		for n < len(x) && sign*x[n] >= rail {
			n++
		}
		s.samples, s.runs = s.samples+n-from, s.runs+1
		for segment := from * segmentsPerSecond / w.sampleRate; segment <= (n-1)*segmentsPerSecond/w.sampleRate; segment++ {
			c.touched[segment] = true
		}
		if n+1 >= len(x) {
			return
		}
		rise := max(0, sign*(x[from-1]-x[from-2]), sign*(x[from]-x[from-1]))
		fall := max(0, sign*(x[n]-x[n+1]), sign*(x[n-1]-x[n]))
		length := float32(n - from)
		for i := from; i < n; i++ {
			since := float32(i-from) + 0.5
			t := since / length
			arch := since * (1 - t)
			c.lost[i] += sign * arch / (1 + arch/longest) * (rise*(1-t) + fall*t)
		}
	}
}

// rails says how clear the rails are, and how much and how often the signal lies at them.
func rails(values []float32, w *window) []float32 {
	low, high, count := w.clip.sides[0], w.clip.sides[1], float32(len(w.samples))
	var touched float32
	for _, isTouched := range w.clip.touched {
		if isTouched {
			touched++
		}
	}
	_, lostRMS := Level(w.clip.lost)
	samples, runs := float32(low.samples+high.samples), float32(low.runs+high.runs)
	values = appendSorted(values, low.prominence, high.prominence)
	values = appendSorted(values, low.overshoot, high.overshoot)
	values = appendSorted(values, float32(low.samples)/count, float32(high.samples)/count)
	return append(values, samples/count, runs/count*float32(w.sampleRate), samples/(runs+1)/float32(w.sampleRate),
		touched/float32(len(w.clip.touched)), float32(lostRMS))
}

const splatterOrders = 3

// splatter looks at the signal's first, second and third differences, which weigh ever higher
// frequencies. Clipping adds to them in bursts, at the corners that it makes. For each it gives
// the power, how bursty that is, and how much of it comes near the signal's peaks.
func splatter(values []float32, w *window) []float32 {
	const block = 32
	difference := slices.Clone(w.narrow)
	powers := make([]float64, len(difference)/block-1)
	for range splatterOrders {
		for n := range len(difference) - 1 {
			difference[n] = difference[n+1] - difference[n]
		}
		var total, logs, atPeaks float64
		for i := range powers {
			var power, near float32
			for n := i * block; n < (i+1)*block; n++ {
				square, level := difference[n]*difference[n], w.narrow[n+1]*w.narrow[n+1]
				power, near = power+square, near+square*level
			}
			powers[i] = float64(power)/block + 1e-9
			total, logs, atPeaks = total+powers[i], logs+math.Log(powers[i]), atPeaks+float64(near)/block
		}
		count := float64(len(powers))
		values = append(values, float32(total/count), float32(math.Log(total/count)-logs/count), float32(atPeaks/total))
	}
	return values
}
