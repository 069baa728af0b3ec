package defects

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/defects/internal/timewarp"
	"github.com/quaalm/quaalm/internal/dsp"
)

// These stretches around an attack are compared. They are in seconds from it. A codec's block is 20 to 50 ms long.
var (
	attackSpan  = [2]float64{0, 0.004}
	preEchoSpan = [2]float64{-0.018, -0.003}
	earlierSpan = [2]float64{-0.09, -0.06}
)

const (
	// An attack's treble has this many times the power of that before it.
	attackRise = 20
	// The sound before a weaker attack than this may hide a pre-echo, so its absence there does not count.
	clearAttackRise = 300
	// Pre-echo multiplies the power before an attack by this, and is this many times whatever the test had added earlier.
	preEchoRise = 3
	// A pre-echo must reach this level against the attack.
	faintestPreEchoDB = -45
	// Pre-echo must show at this share of the attacks.
	preEchoShare = 0.2
)

// preEchoComparer finds noise in the test that comes just before the reference's attacks, and not at other times.
type preEchoComparer struct {
	channels []preEchoes
	scratch  []float32
}

type preEchoes struct {
	attacks     int
	levelsDB    []float64
	first, last timewarp.Point
}

func newPreEchoComparer(channels int) comparer {
	return &preEchoComparer{channels: make([]preEchoes, channels)}
}

// treble is the mean square of the second difference, over a span about a time.
func (c *preEchoComparer) treble(buffer *timewarp.SlidingBuffer, rate int, seconds float64, span [2]float64) float64 {
	count := int((span[1] - span[0]) * float64(rate))
	x := buffer.Read(slices.Grow(c.scratch[:0], count+2)[:count+2], int((seconds+span[0])*float64(rate)))
	c.scratch = x
	var sum float32
	for i := range count {
		curve := x[i] - 2*x[i+1] + x[i+2]
		sum += curve * curve
	}
	return float64(sum) / float64(count)
}

func (c *preEchoComparer) compare(segment *timewarp.Segment) {
	const stepSeconds, faintestAttack, settleSeconds = 0.002, 1e-8, 0.05
	from := max(segment.Points[0].Seconds-timewarp.PointSeconds, -earlierSpan[0])
	to := segment.Points[len(segment.Points)-1].Seconds
	for channel := range c.channels {
		reference := &segment.Reference[channel]
		for seconds := from; seconds < to; seconds += stepSeconds {
			attack := c.treble(reference, segment.Rate, seconds, [2]float64{0, stepSeconds})
			if attack < faintestAttack || attack < attackRise*c.treble(reference, segment.Rate, seconds, preEchoSpan) {
				continue
			}
			if point, placed := segment.PointAt(seconds); placed {
				point.Seconds = seconds
				c.judge(segment, channel, point)
			}
			seconds += settleSeconds
		}
	}
}

func (c *preEchoComparer) judge(segment *timewarp.Segment, channel int, attack timewarp.Point) {
	both := func(span [2]float64) (reference, test float64) {
		return c.treble(&segment.Reference[channel], segment.Rate, attack.Seconds, span),
			c.treble(&segment.Test[channel], segment.Rate, attack.Seconds+attack.DelaySeconds, span)
	}
	referenceAttack, testAttack := both(attackSpan)
	referenceBefore, testBefore := both(preEchoSpan)
	referenceEarlier, testEarlier := both(earlierSpan)
	// A filter or a limiter gives each moment a gain of its own, so the largest is taken.
	steadyGain := min(testEarlier/(referenceEarlier+1e-20), testBefore/(referenceBefore+1e-20))
	gain := max(c.overallGain(segment, channel, attack), testAttack/referenceAttack, steadyGain)
	added := testBefore - gain*referenceBefore
	levelDB := dsp.FiniteDB(added) - dsp.FiniteDB(testAttack)

	found := &c.channels[channel]
	hasNotRisen := testBefore < preEchoRise*gain*referenceBefore
	wasAddedEarlier := added < preEchoRise*(testEarlier-testAttack/referenceAttack*referenceEarlier)
	isOutOfRange := levelDB < faintestPreEchoDB || levelDB >= 0
	if hasNotRisen || wasAddedEarlier || isOutOfRange || testBefore < preEchoRise*c.noiseFloor(segment, channel, attack) {
		if referenceAttack >= clearAttackRise*referenceBefore {
			found.attacks++
		}
		return
	}
	found.attacks++
	if found.levelsDB == nil {
		found.first = attack
	}
	found.levelsDB, found.last = append(found.levelsDB, levelDB), attack
}

// noiseFloor is the test's least treble near an attack.
func (c *preEchoComparer) noiseFloor(segment *timewarp.Segment, channel int, attack timewarp.Point) float64 {
	const reachSeconds, stepSeconds = 0.3, 0.03
	floor := math.Inf(1)
	for shift := -reachSeconds; shift <= reachSeconds; shift += stepSeconds {
		floor = min(floor, c.treble(&segment.Test[channel], segment.Rate,
			attack.Seconds+attack.DelaySeconds+shift, preEchoSpan))
	}
	return floor
}

// overallGain is the test's power over the reference's, at all frequencies, from well before an attack to just after it.
func (c *preEchoComparer) overallGain(segment *timewarp.Segment, channel int, attack timewarp.Point) float64 {
	count := int((attackSpan[1] - earlierSpan[0]) * float64(segment.Rate))
	rms := func(buffer *timewarp.SlidingBuffer, seconds float64) float64 {
		c.scratch = buffer.Read(slices.Grow(c.scratch[:0], count)[:count],
			int((seconds+earlierSpan[0])*float64(segment.Rate)))
		return dsp.RMS(c.scratch)
	}
	test := rms(&segment.Test[channel], attack.Seconds+attack.DelaySeconds)
	return math.Pow(test/rms(&segment.Reference[channel], attack.Seconds), 2)
}

func (c *preEchoComparer) defects(alignment timewarp.Result) []Defect {
	var found []Defect
	for channel, echoes := range c.channels {
		if len(echoes.levelsDB) == 0 || float64(len(echoes.levelsDB)) < preEchoShare*float64(echoes.attacks) {
			continue
		}
		levelDB := dsp.Median(echoes.levelsDB)
		found = append(found, Defect{
			Kind: PreEcho, Channel: channel + 1, Size: levelDB, Unit: "dB",
			StartSeconds: max(0, alignment.TestSeconds(echoes.first)+preEchoSpan[0]),
			EndSeconds:   alignment.TestSeconds(echoes.last),
			Message: fmt.Sprintf("pre-echo at %.0f dB before %d of %d attacks",
				levelDB, len(echoes.levelsDB), echoes.attacks),
		})
	}
	return found
}
