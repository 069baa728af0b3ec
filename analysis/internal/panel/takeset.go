package panel

import (
	"slices"
)

// takeSet is the stimulus's takes of both sides, cut to one length, with what several members need
// to know of them. Nothing changes it once it is made.
type takeSet struct {
	*Layout
	replicates
	Stimulus
	// takes holds the reference's, then the test unit's.
	takes            []Take
	frames, allBands span
	// power is that of each frame, averaged over channels and takes, and loud its loud level.
	power []float32
	loud  float32
	// hiss is the least power that either side has in any frame.
	hiss  float32
	parts []part
	// The rest are measurements that more than one member reads.
	gains         []gain
	decorrelation [][]float64
	tails         tailFits
	echo          echoProfile
	movements     []movement
	pitch         []pitchReading
	allowed       sideEffects
	variation
	// rings says whether either unit is still heard a tenth of a second into a pause, as a reverb or an echo is.
	rings bool
}

// part is a stretch of frames in which the stimulus sounds, or does not.
type part struct {
	span
	sounding bool
}

func newTakeSet(l *Layout, c Stimulus) *takeSet {
	common := span{c.From / l.hop, c.To/l.hop - 1}
	s := &takeSet{
		Layout: l, Stimulus: c, takes: slices.Concat(c.Reference, c.Test),
		frames: span{0, common.length()}, allBands: span{0, len(l.bands)},
	}
	var units []int
	for i := range s.takes {
		s.takes[i].Profile, units = s.takes[i].crop(common), append(units, s.takes[i].Unit)
	}
	s.Reference, s.Test = s.takes[:len(c.Reference)], s.takes[len(c.Reference):]
	s.replicates = newReplicates(units[:len(c.Reference)], len(c.Test), c.Paired)
	s.power = s.meanPower(s.takes)
	s.loud, s.hiss = LoudLevel(s.power), min(slices.Min(s.meanPower(s.Reference)), slices.Min(s.meanPower(s.Test)))
	if l.played != nil {
		s.parts = s.findParts(within(l.played, common), 1e-4)
	} else {
		s.parts = s.findParts(s.power, 0.03)
	}
	inParallel(
		func() { s.movements = s.measureMovements(0, (s.channels+1)/2) },
		func() {
			s.gains, s.decorrelation = s.measureGains(), s.measureDecorrelation()
			s.echo, s.pitch = s.profileEchoes(), s.readPitch()
			s.tails = s.fitTails()
		},
	)
	s.movements = append(s.movements, s.measureMovements((s.channels+1)/2, s.channels)...)
	s.allowed, s.variation, s.rings = s.measureSideEffects(), s.measureVariation(), s.soundsInPause()
	return s
}

func (s *takeSet) meanPower(takes []Take) []float32 {
	power := make([]float32, s.frames.length())
	for _, take := range takes {
		for c := range take.channels {
			addScaled(power, take.channels[c].total, 1/float32(len(takes)*s.channels))
		}
	}
	return power
}

// findParts calls a frame sounding if it has a share of the loud level. A pause under 0.1 s is no pause.
func (s *takeSet) findParts(power []float32, share float32) []part {
	threshold, shortest := share*LoudLevel(power), s.framesIn(0.1)
	var parts []part
	for from := 0; from < len(power); {
		next := part{span{from, from + 1}, power[from] >= threshold}
		for next.to < len(power) && (power[next.to] >= threshold) == next.sounding {
			next.to++
		}
		from = next.to
		last := len(parts) - 1
		switch {
		case last >= 0 && (next.sounding == parts[last].sounding || next.length() < shortest):
			parts[last].to = next.to
		case last == 0 && parts[0].length() < shortest:
			parts[0] = part{span{0, next.to}, next.sounding}
		default:
			parts = append(parts, next)
		}
	}
	return parts
}

// partWindows cuts each part into windows of about a length.
func (s *takeSet) partWindows(seconds float64) []part {
	var pieces []part
	for _, whole := range s.parts {
		for _, piece := range windows(whole.span, s.framesIn(seconds)) {
			pieces = append(pieces, part{piece, whole.sounding})
		}
	}
	return pieces
}

// pauses lists the silent parts that follow a sound.
func (s *takeSet) pauses() (pauses []span) {
	for i, p := range s.parts {
		if i > 0 && !p.sounding {
			pauses = append(pauses, p.span)
		}
	}
	return pauses
}

func (s *takeSet) soundsInPause() bool {
	pauses := s.pauses()
	if len(pauses) == 0 {
		return true
	}
	late := span{pauses[0].from + s.framesIn(0.1), pauses[0].to - max(pauses[0].length()/8, 3)}
	if late.length() < 2 || s.echoOutlastsPauses() {
		return true
	}
	// A steady floor is no tail, but a long tail may never come down to the floor.
	power := within(s.power, late)
	falls := mean(power[:len(power)/2]) > 1.3*mean(power[len(power)/2:])
	return slices.Max(power) > 1e-3*s.loud && (falls || slices.Max(power) > 4*s.hiss)
}

// each measures one channel of every take, giving a row for each take.
func (s *takeSet) each(channel int, measure func(*channelProfile) []float32) [][]float32 {
	rows := make([][]float32, len(s.takes))
	for i, take := range s.takes {
		rows[i] = measure(&take.channels[channel])
	}
	return rows
}

// tabulate measures every channel of every take.
func (s *takeSet) tabulate(measure func(channel int, p *channelProfile) []float32) table {
	var t table
	for c := range s.channels {
		t.add(c, s.each(c, func(p *channelProfile) []float32 { return measure(c, p) }))
	}
	return t
}

// listenAt gives a finding the time of some frames, in the take that shows it.
func (s *takeSet) listenAt(f *Finding, c contrast, start, end float64) {
	heard := s.Test[0]
	if c.take != nil && *c.take >= len(s.Reference) {
		heard = s.takes[*c.take]
	}
	lead := float64(s.From+heard.Offset) / float64(s.sampleRate)
	f.StartSeconds, f.EndSeconds = max(start+lead, 0), end+lead
}

func (s *takeSet) listenTo(f *Finding, c contrast, frames span) {
	start, end := s.seconds(frames)
	s.listenAt(f, c, start, end)
}
