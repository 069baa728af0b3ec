package panel

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// Lags run from 3 ms to 2 s, each 0.5% longer than the last. A shorter echo is a comb, which the bands hear.
	shortestEchoSeconds, echoStep, echoLags = 0.003, 1.005, 1304
	// The first 2.7 s of sound are searched.
	echoHops = 128
	// An echo under this likeness, 20 dB down, is left to the members that hear levels.
	faintestEcho = 0.1
)

func echoSeconds(lag int) float64 { return shortestEchoSeconds * math.Pow(echoStep, float64(lag)) }

// echoScratch is a few megabytes, so takes share it.
type echoScratch struct {
	fft                   *dsp.FFT
	power, zeros, samples []float32
}

var echoScratches sync.Pool

// measureEchoes returns the peak of the whitened autocorrelation at each lag.
func (l *Layout) measureEchoes(samples []float32) []float32 {
	length := echoHops * l.hop
	work, _ := echoScratches.Get().(*echoScratch)
	if work == nil || work.fft.Size() != 2*length {
		work = &echoScratch{dsp.NewFFT(2 * length), make([]float32, length+1), make([]float32, length+1), make([]float32, 2*length)}
	}
	defer echoScratches.Put(work)
	samples = samples[:min(length, len(samples))]
	likeness := make([]float32, echoLags)
	if dsp.Dot(samples, samples) < 100*l.floor*float32(len(samples)+1) {
		return likeness
	}
	work.fft.Power(work.power, samples, nil)
	flatten(work.power, int(float64(2*length)/(shortestEchoSeconds*float64(l.sampleRate))))
	work.fft.Inverse(work.samples, work.power, work.zeros)
	// Three samples' energy hardly depends on where an echo falls between two.
	energy := func(a, b, c float32) float32 { return a*a + b*b + c*c }
	r, edge := work.samples, shortestEchoSeconds*float64(l.sampleRate)
	whole := energy(r[1], r[0], r[1])
	for lag := range likeness {
		var peak float32
		for i := int(edge); i <= int(edge*echoStep); i++ {
			if e := energy(r[i-1], r[i], r[i+1]); e > peak {
				peak = e
			}
		}
		likeness[lag], edge = float32(math.Sqrt(float64(peak/whole))), edge*echoStep
	}
	return likeness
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

type echoReport struct {
	opinion
	// present is set if the reference has an echo, and movedSeconds is the furthest that one has moved.
	present      bool
	movedSeconds float64
}

// echoes objects to an echo that the other side has nowhere near.
func echoes(s *sitting) opinion { return s.echo.opinion }

func (s *sitting) compareEchoes() opinion {
	const slackSeconds, weaker = 0.0005, 3
	near := make([]span, echoLags)
	for lag := range near {
		slack := s.EchoPercent/100 + slackSeconds/echoSeconds(lag)
		near[lag] = around(lag, int(math.Ceil(math.Log1p(slack)/math.Log(echoStep))), echoLags)
	}
	return s.byChannel(func(c int) opinion {
		referenceRows, testRows := s.sides(s.each(c, func(p *channelProfile) []float32 { return p.echoes }))
		reference, test := average(referenceRows), average(testRows)
		s.echo.present = s.echo.present || slices.Max(reference) > faintestEcho
		var lags []int
		for lag := range near {
			for _, side := range [][]float32{reference, test} {
				if side[lag] > faintestEcho && side[lag] == slices.Max(within(side, near[lag])) {
					lags = append(lags, lag)
				}
			}
		}
		rows := s.each(c, func(p *channelProfile) []float32 {
			row := make([]float32, len(lags))
			for i, lag := range lags {
				row[i] = slices.Max(within(p.echoes, near[lag]))
			}
			return row
		})
		e := s.examine(table{rows: rows, strayTolerances: 1.5, tolerance: func(_ int, a, b float64) float64 {
			return max(faintestEcho, (weaker-1)*min(a, b))
		}})
		if e.score == 0 {
			return opinion{}
		}
		return s.describeEcho(e, c, lags[e.cell], reference, test, near)
	})
}

// describeEcho pairs the strongest echo that only the test unit has with the strongest that only the reference has.
func (s *sitting) describeEcho(e evidence, channel, lag int, reference, test []float32, near []span) opinion {
	lone := func(side, other []float32) (ms float64, found bool) {
		var best float32
		for lag, likeness := range side {
			if likeness > max(best, faintestEcho) && likeness > 2*slices.Max(within(other, near[lag])) {
				best, ms = likeness, 1000*echoSeconds(lag)*math.Sqrt(echoStep)
			}
		}
		return ms, best > 0
	}
	o := opinion{evidence: e, Finding: Finding{Check: "echo"}}
	testMS, added := lone(test, reference)
	referenceMS, lost := lone(reference, test)
	if added && lost {
		// A pitch shifter's grains are short echoes, which move with its pitch.
		const longestGrainMS = 50
		if max(testMS, referenceMS) > longestGrainMS {
			s.echo.movedSeconds = max(s.echo.movedSeconds, math.Abs(testMS-referenceMS)/1000)
		}
		o.Unit, o.Value, o.Reference = "ms", testMS, referenceMS
		o.Message = fmt.Sprintf("echo at %.0f ms, reference %.0f ms%s", testMS, referenceMS, s.on(channel))
		return o
	}
	o.Unit, o.Value, o.Reference = "correlation", e.test, e.reference
	o.Message = fmt.Sprintf("echo at %.0f ms is %s: correlation %.2f, reference %.2f%s",
		1000*echoSeconds(lag), either(e.difference() > 0, "stronger", "weaker"), e.test, e.reference, s.on(channel))
	return o
}
