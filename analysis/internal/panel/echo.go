package panel

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// Lags run from 3 ms to 8 s, each 0.5% longer than the last. A shorter echo is a comb, which the bands hear.
	shortestEchoSeconds, echoStep, echoLags = 0.003, 1.005, 1582
	// The sound is summed down to about 6 kHz, and its first 13 s are searched.
	echoStepsInHop, echoTransform, echoSamples = 128, 1 << 17, 80_000
	// An echo under this similarity, 20 dB down, is left to the members that hear levels.
	faintestEcho = 0.1
	// Nobody hears an echo move by less than this.
	echoSlackSeconds = 0.0005
	// A pitch shifter's grains and a chorus's voices are echoes under this.
	longestGrainSeconds = 0.05
)

func echoSeconds(lag int) float64 { return shortestEchoSeconds * math.Pow(echoStep, float64(lag)+0.5) }

// echoCorrelators hold a few megabytes each, so takes share them.
var echoCorrelators = sync.Pool{New: func() any { return dsp.NewCorrelator(echoTransform) }}

// measureEchoes returns the peak of the whitened autocorrelation at each lag, and its exact time. It is given the sound summed down.
func (l *Layout) measureEchoes(samples []float32) (similarity, seconds []float32) {
	correlator := echoCorrelators.Get().(*dsp.Correlator)
	defer echoCorrelators.Put(correlator)
	samples = samples[:min(echoSamples, len(samples))]
	similarity, seconds = make([]float32, echoLags), make([]float32, echoLags)
	rate := l.frameRate() * echoStepsInHop
	if dsp.Dot(samples, samples) < 10*l.floor*float32(len(samples)+1) {
		return similarity, seconds
	}
	r := correlator.Autocorrelate(samples, func(power []float32) {
		flatten(power, int(echoTransform/(shortestEchoSeconds*rate)/4))
	})
	// The sum of two neighbours hardly depends on where an echo falls between them.
	edge := shortestEchoSeconds * rate
	for lag := range similarity {
		var peak float32
		for i := int(edge); i <= min(int(edge*echoStep), echoTransform-echoSamples); i++ {
			if height := dsp.Abs(r[i] + r[i+1]); height > peak {
				peak, seconds[lag] = height, (float32(i)+dsp.Abs(r[i+1])/(dsp.Abs(r[i])+dsp.Abs(r[i+1])))/float32(rate)
			}
		}
		similarity[lag], edge = peak/(r[0]+r[1]), edge*echoStep
	}
	return similarity, seconds
}

// flatten divides a power spectrum by its own outline, drawn through the means of so many bins.
func flatten(power []float32, width int) {
	power[0], power[1] = 0, 0
	pieces := windows(span{0, len(power)}, width)
	gains, floor := make([]float32, len(pieces)), 1e-3*mean(power)+1e-30
	for i, piece := range pieces {
		gains[i] = 1 / (mean(within(power, piece)) + floor)
	}
	for i, piece := range pieces {
		// Meeting at the lesser gain keeps the skirt of a loud piece from being raised with a quiet one.
		start, end := min(gains[max(i-1, 0)], gains[i]), min(gains[i], gains[min(i+1, len(gains)-1)])
		step := (end - start) / float32(piece.length())
		for k := range piece.length() {
			power[piece.from+k] *= start + step*float32(k)
		}
	}
}

// echoProfile is each side's mean similarity at each lag, by channel.
type echoProfile struct{ reference, test [][]float32 }

func (s *takeSet) profileEchoes() (profile echoProfile) {
	for c := range s.channels {
		reference, test := s.sides(s.each(c, func(p *channelProfile) []float32 { return p.echoes }))
		profile.reference, profile.test = append(profile.reference, average(reference)), append(profile.test, average(test))
	}
	return profile
}

// nearLags is the lags within a share of one, and half a millisecond more.
func nearLags(lag int, share float64) span {
	return around(lag, int(math.Ceil(math.Log1p(share+echoSlackSeconds/echoSeconds(lag))/math.Log(echoStep))), echoLags)
}

// longEchoes lists the lags at which a side's similarity peaks, leaving out grains.
func longEchoes(side []float32, faintest float32) (lags []int) {
	for lag, similarity := range side {
		if similarity > faintest && echoSeconds(lag) > longestGrainSeconds &&
			similarity == slices.Max(within(side, around(lag, 4, echoLags))) {
			lags = append(lags, lag)
		}
	}
	return lags
}

// strongestSeconds is the time of the reference's strongest echo in a channel, and 0 if it has none.
func (p echoProfile) strongestSeconds(channel int) float64 {
	if lags := longEchoes(p.reference[channel], max(2*faintestEcho, 0.99*slices.Max(p.reference[channel]))); len(lags) > 0 {
		return echoSeconds(lags[0])
	}
	return 0
}

// allowedShiftSeconds is the furthest that one of the reference's echoes has moved within a share of its time.
func (p echoProfile) allowedShiftSeconds(share float64) (seconds float64) {
	for c, reference := range p.reference {
		for _, lag := range longEchoes(reference, max(faintestEcho, slices.Max(reference)/2)) {
			near := nearLags(lag, share)
			if moved := near.from + dsp.IndexOfMax(within(p.test[c], near)); p.test[c][moved] > reference[lag]/2 {
				seconds = max(seconds, math.Abs(echoSeconds(moved)-echoSeconds(lag)))
			}
		}
	}
	return seconds
}

// echoOutlastsPauses says whether either unit is still sounding when the stimulus starts again.
func (s *takeSet) echoOutlastsPauses() bool {
	pauses := s.pauses()
	if s.played == nil {
		// The echoes then fill what would be seen as pauses, so the usual length stands in.
		pauses = []span{{0, s.framesIn(3)}}
	}
	for _, side := range slices.Concat(s.echo.reference, s.echo.test) {
		for _, lag := range longEchoes(side, faintestEcho) {
			// With some feedback the third repeat is still heard.
			if len(pauses) > 0 && 3*s.framesIn(echoSeconds(lag)) > pauses[0].length() {
				return true
			}
		}
	}
	return false
}

// echoTime bounds the time of each channel's strongest echo.
func echoTime(s *takeSet) []question {
	var t table
	for c, reference := range s.echo.reference {
		lags := longEchoes(reference, max(2*faintestEcho, 0.99*slices.Max(reference)))
		if len(lags) == 0 {
			continue
		}
		near := nearLags(lags[0], s.EchoPercent/100)
		if slices.Max(within(s.echo.test[c], near)) < reference[lags[0]]/2 {
			continue // The other member says where it has gone.
		}
		// A neighbouring echo of about the same strength would be picked by turns, so the nearest clear one counts.
		t.add(c, s.each(c, func(p *channelProfile) []float32 {
			best, plainly := lags[0], slices.Max(within(p.echoes, near))/1.5
			for distance := 0; distance < near.length(); distance++ {
				if both := around(lags[0], distance, echoLags); slices.Max(within(p.echoes, both)) >= plainly {
					best = both.from + dsp.IndexOfMax(within(p.echoes, both))
					break
				}
			}
			return []float32{float32(math.Log(cmp.Or(float64(p.echoTimes[best]), echoSeconds(best))))}
		}))
	}
	q := s.ask(echoQuantity, equivalence.Optional, s.contrasts(t), func(c contrast) float64 {
		return max(logTolerance(s.EchoPercent), echoSlackSeconds/math.Exp(c.reference))
	})
	for i, c := range q.cells {
		// An echo is timed to about half a step of the summed-down sound.
		q.Estimates[i].Systematic += 0.5 / (s.frameRate() * echoStepsInHop) / math.Exp(c.reference)
	}
	q.phaseAllowance = func(c contrast, _ *cycleRange) float64 { return widestSwingMS / 1000.0 / math.Exp(c.reference) }
	return []question{q.described(func(c contrast, _ equivalence.Estimate) Finding {
		return movedEcho(math.Exp(c.test), math.Exp(c.reference))
	})}
}

// echoes objects to an echo that the other side has nowhere near, or has far weaker.
func echoes(s *takeSet) []question {
	const weaker = 3
	var t table
	peaks := make([][]int, s.channels)
	for c := range s.channels {
		for lag := range echoLags {
			for _, side := range [][]float32{s.echo.reference[c], s.echo.test[c]} {
				if side[lag] > faintestEcho && side[lag] == slices.Max(within(side, nearLags(lag, s.EchoPercent/100))) {
					peaks[c] = append(peaks[c], lag)
				}
			}
		}
		t.add(c, s.each(c, func(p *channelProfile) []float32 {
			row := make([]float32, len(peaks[c]))
			for i, lag := range peaks[c] {
				row[i] = slices.Max(within(p.echoes, nearLags(lag, s.EchoPercent/100)))
			}
			return row
		}))
	}
	tolerance := func(c contrast) float64 { return max(faintestEcho, (weaker-1)*min(c.reference, c.test)) }
	q := s.ask(echoQuantity, equivalence.Screening, s.contrasts(t), tolerance)
	q.describe = func(c contrast, _ equivalence.Estimate) Finding { return s.describeEcho(c, peaks[c.channel][c.index]) }
	// No chorus moves a long echo by as much as its tolerance.
	q.phaseAllowance = func(c contrast, _ *cycleRange) float64 {
		return either(echoSeconds(peaks[c.channel][c.index])*s.EchoPercent/100 > widestSwingMS/1000.0, 0, math.Inf(1))
	}
	return s.withSteadyOutliers(q, t, 1.5, tolerance)
}

// describeEcho pairs the strongest echo that only the test unit has with the strongest that only the reference has.
func (s *takeSet) describeEcho(c contrast, lag int) Finding {
	lone := func(side, other []float32) (seconds float64, found bool) {
		var best float32
		for lag, similarity := range side {
			if similarity > max(best, faintestEcho) && similarity > 2*slices.Max(within(other, nearLags(lag, s.EchoPercent/100))) {
				best, seconds = similarity, echoSeconds(lag)
			}
		}
		return seconds, best > 0
	}
	reference, test := s.echo.reference[c.channel], s.echo.test[c.channel]
	testSeconds, added := lone(test, reference)
	referenceSeconds, lost := lone(reference, test)
	if added && lost && c.take == nil {
		return movedEcho(testSeconds, referenceSeconds)
	}
	return Finding{
		Check: check.Echo, Unit: "correlation", Value: c.test, Reference: c.reference,
		rank: either(echoSeconds(lag) > longestGrainSeconds, rankEchoStrength, rankGrain),
		Message: fmt.Sprintf("echo at %.0f ms is %s: correlation %.2f, reference %.2f",
			1000*echoSeconds(lag), either(c.difference() > 0, "stronger", "weaker"), c.test, c.reference),
	}
}

func movedEcho(testSeconds, referenceSeconds float64) Finding {
	return Finding{
		Check: check.Echo, Unit: "ms", Value: 1000 * testSeconds, Reference: 1000 * referenceSeconds,
		Uncertainty: 1000 * testSeconds * (echoStep - 1),
		rank:        either(max(testSeconds, referenceSeconds) > longestGrainSeconds, rankEcho, rankGrain),
		Message:     fmt.Sprintf("echo at %.0f ms, reference %.0f ms", 1000*testSeconds, 1000*referenceSeconds),
	}
}
