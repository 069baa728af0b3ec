package panel

// traceKind is an aspect of the sound that modulation may move.
type traceKind int

const (
	envelopeTrace traceKind = iota
	pitchTrace
	balanceTrace
	bandTrace
	timbreTrace
	phaseTrace
)

// traceKinds says what each kind moves, in what unit. A depth under faintest, rms, is not heard.
var traceKinds = [...]struct {
	name, unit string
	faintest   float32
}{
	envelopeTrace: {"level", "dB", 0.25},
	pitchTrace:    {"pitch", "cents", 3},
	balanceTrace:  {"balance", "dB", 0.5},
	bandTrace:     {"level of the bands", "dB", 0.4},
	timbreTrace:   {"timbre", "dB", 0.5},
	phaseTrace:    {"phase", "%", 8},
}

// trace is one or more series through time, all of one kind.
type trace struct {
	kind    traceKind
	channel int
	bands   span
	// stepsInHop is the series' rate.
	stepsInHop int
	count      int
	series     func(take *Profile, index int) []float32
}

// floor is the variance under which the trace's movement is not heard.
func (t trace) floor() float32 { return traceKinds[t.kind].faintest * traceKinds[t.kind].faintest }

// traces lists a channel's, those whose spectra show an oscillator's rate most plainly first.
func (s *takeSet) traces(c int) []trace {
	const ticksInStep = 2
	envelope := func(take *Profile, channel int) []float32 {
		ticks := take.channels[channel].envelopes[meanEnvelope]
		levels, floor := make([]float32, len(ticks)/ticksInStep), s.floor+3e-4*s.loud
		for i := range levels {
			levels[i] = decibels((ticks[i*ticksInStep]+ticks[i*ticksInStep+1])/ticksInStep + floor)
		}
		return levels
	}
	usual := s.usualLines(c)
	traces := []trace{
		{envelopeTrace, c, span{}, ticksInHop / ticksInStep, 1, func(take *Profile, _ int) []float32 { return envelope(take, c) }},
		{pitchTrace, c, span{}, 1, 1, func(take *Profile,
			_ int) []float32 {
			return pitchDeviation(take.channels[c].lines, usual)
		}},
	}
	if c > 0 {
		traces = append(traces, trace{balanceTrace, c, span{}, ticksInHop / ticksInStep, 1, func(take *Profile, _ int) []float32 {
			balance := envelope(take, c)
			addScaled(balance, envelope(take, c-1), -1)
			return balance
		}})
	}
	for _, bands := range s.regions {
		traces = append(traces, trace{bandTrace, c, bands, 1, bands.length(), func(take *Profile, index int) []float32 {
			levels, total, floor := make([]float32, s.frames.length()), take.channels[c].total, s.floor+1e-5*s.loud
			for i, power := range take.channels[c].bands[bands.from+index] {
				levels[i] = decibels(power + 3e-4*total[i] + floor)
			}
			return levels
		}})
	}
	for _, region := range s.fineRegions() {
		traces = append(traces, trace{timbreTrace, c, region.bands, 1, region.bins.length(),
			func(take *Profile, index int) []float32 {
				return take.channels[c].fine[region.bins.from+index]
			}})
	}
	return append(traces, s.phaseTraces(c)...)
}
