package panel

import (
	"slices"
)

// sitting is a case under judgement: its takes cut to one length, and what the members share.
type sitting struct {
	*Layout
	Case
	// takes holds the reference's, then the test unit's.
	takes []Take
	// units lists the takes of each golden unit and, last, of the test unit, as indices into takes.
	units            [][]int
	frames, allBands span
	// power is that of each frame, averaged over channels and takes, and loud its loud level.
	power []float32
	loud  float32
	parts []part
	// gains holds the level member's comparison of each channel.
	gains []contrast
	// motion is filled in by the modulation member.
	motion motion
	// huddled counts the first takes that are known to have met a cycle at one phase.
	huddled int
	// echo is found beforehand, since the pitch member must allow for it.
	echo echoReport
	// decayChange is the largest change in a decay time that the decay member measured, as a share.
	decayChange float64
}

// part is a stretch of frames in which the stimulus sounds, or does not.
type part struct {
	span
	sounding bool
}

func newSitting(l *Layout, c Case) *sitting {
	common := span{c.From / l.hop, c.To/l.hop - 1}
	s := &sitting{Layout: l, Case: c, takes: slices.Concat(c.Reference, c.Test), frames: span{0, common.length()}, allBands: span{0, len(l.bands)}}
	for i := range s.takes {
		s.takes[i].Profile = s.takes[i].crop(common)
	}
	s.Reference, s.Test = s.takes[:len(c.Reference)], s.takes[len(c.Reference):]
	s.groupUnits()
	s.power = s.meanPower(s.takes)
	s.loud = LoudLevel(s.power)
	if l.played != nil {
		s.parts = s.findParts(within(l.played, common), 1e-4)
	} else {
		s.parts = s.findParts(s.power, 0.03)
	}
	s.compareGains()
	s.echo.opinion = s.compareEchoes()
	return s
}

func (s *sitting) groupUnits() {
	var numbers []int
	var test []int
	for i, take := range s.takes {
		if i >= len(s.Reference) {
			test = append(test, i)
			continue
		}
		unit := slices.Index(numbers, take.Unit)
		if unit < 0 {
			unit, numbers, s.units = len(numbers), append(numbers, take.Unit), append(s.units, nil)
		}
		s.units[unit] = append(s.units[unit], i)
	}
	// With about one take of each, units cannot be told from takes.
	if len(s.Reference)-len(s.units) < 2 {
		s.units = [][]int{slices.Concat(s.units...)}
	}
	s.units = append(s.units, test)
}

func (s *sitting) meanPower(takes []Take) []float32 {
	power := make([]float32, s.frames.length())
	for _, take := range takes {
		for c := range take.channels {
			addScaled(power, take.channels[c].powers(s.allBands), 1/float32(len(takes)*s.channels))
		}
	}
	return power
}

// findParts calls a frame sounding if it has a share of the loud level. A pause under 0.1 s is no pause.
func (s *sitting) findParts(power []float32, share float32) []part {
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
func (s *sitting) partWindows(seconds float64) []part {
	var pieces []part
	for _, whole := range s.parts {
		for _, piece := range windows(whole.span, s.framesIn(seconds)) {
			pieces = append(pieces, part{piece, whole.sounding})
		}
	}
	return pieces
}

// each measures one channel of every take, giving a table's rows.
func (s *sitting) each(channel int, measure func(*channelProfile) []float32) [][]float32 {
	rows := make([][]float32, len(s.takes))
	for i, take := range s.takes {
		rows[i] = measure(&take.channels[channel])
	}
	return rows
}

// sides splits a table's rows.
func (s *sitting) sides(rows [][]float32) (reference, test [][]float32) {
	return rows[:len(s.Reference)], rows[len(s.Reference):]
}

// byChannel is a member's strongest opinion over the channels.
func (s *sitting) byChannel(hear func(channel int) opinion) opinion {
	var best opinion
	for c := range s.channels {
		o := hear(c)
		o.Channel = c + 1
		best.strongest(o)
	}
	return best
}
