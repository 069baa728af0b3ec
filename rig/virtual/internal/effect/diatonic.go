package effect

import "math"

const (
	majorThird, minorThird = 4, 3 // semitones
	semitonesPerOctave     = 12
	// Two low-pass poles at trackerCornerHz leave little of a note but its fundamental.
	trackerCornerHz = 100
	// A note is steady once steadyPeriods periods in a row, lasting steadyMS, agree within steadyShare.
	steadyPeriods, steadyMS, steadyShare = 6, 40, 0.015
)

// DiatonicThird transposes a steady note up by the third that stays in a scale. Any other sound,
// such as noise or a chirp, goes up by a major third.
type DiatonicThird struct {
	// Scale marks the scale's notes, in semitones from C.
	Scale [semitonesPerOctave]bool
}

// Start implements Design.
func (d DiatonicThird) Start(engine Engine) Effect {
	const cents = 100 * majorThird
	return &diatonicThird{
		DiatonicThird: d, pitchShift: PitchShift{LeftCents: cents, RightCents: cents, Wet: 1}.start(engine),
		tracker: noteTracker{engine: engine, smoothing: 1 - math.Exp(-2*math.Pi*trackerCornerHz/engine.SampleRate)},
	}
}

type diatonicThird struct {
	DiatonicThird
	*pitchShift
	tracker noteTracker
}

func (d *diatonicThird) Process(left, right []float32) {
	d.tracker.hear(left)
	interval := majorThird
	if note, steady := d.tracker.note(); steady && !d.Scale[(note+majorThird)%semitonesPerOctave] {
		interval = minorThird
	}
	for i := range d.splices {
		d.splices[i].cyclesPerFrame = spliceRateHz(100*float64(interval)) / d.tracker.engine.SampleRate
	}
	d.pitchShift.Process(left, right)
}

// noteTracker times the rising zero crossings of a sound's fundamental.
type noteTracker struct {
	engine    Engine
	smoothing float64
	poles     [2]float64
	// sinceCrossing and period are in frames. The last periods, so many in a row, agreed with period.
	sinceCrossing, period float64
	periods               int
}

func (t *noteTracker) hear(samples []float32) {
	for _, sample := range samples {
		before := t.poles[1]
		t.poles[0] += t.smoothing * (float64(sample) + denormalGuard - t.poles[0])
		t.poles[1] += t.smoothing * (t.poles[0] - t.poles[1])
		t.sinceCrossing++
		if before < 0 && t.poles[1] >= 0 {
			overshoot := t.poles[1] / (t.poles[1] - before)
			t.count(t.sinceCrossing - overshoot)
			t.sinceCrossing = overshoot
		}
	}
}

func (t *noteTracker) count(period float64) {
	if math.Abs(period-t.period) > steadyShare*t.period {
		t.period, t.periods = period, 0
	}
	t.periods++
}

// note is the nearest MIDI note, and whether it is sounding steadily.
func (t *noteTracker) note() (note int, steady bool) {
	const a4Hz, a4Note = 440, 69
	hasEnded := t.sinceCrossing > 2*t.period
	if hasEnded || t.periods < steadyPeriods || float64(t.periods)*t.period < t.engine.frames(steadyMS) {
		return 0, false
	}
	note = a4Note + int(math.Round(semitonesPerOctave*math.Log2(t.engine.SampleRate/t.period/a4Hz)))
	return note, note >= 0
}
