package panel

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// levelTable holds a channel's level over the whole take, in dBFS.
func (s *sitting) levelTable(channel int) table {
	// A channel that carries only crosstalk or a noise floor has no level to speak of.
	floor := s.floor + 1e-4*s.loud
	rows := s.each(channel, func(c *channelProfile) []float32 { return []float32{decibels(c.power(s.allBands, s.frames) + floor)} })
	return table{rows: rows, tolerance: fixed(s.LevelDB), strayTolerances: 2}
}

func (s *sitting) compareGains() {
	for c := range s.channels {
		s.gains = append(s.gains, s.contrasts(s.levelTable(c))[0])
	}
}

// excusedGain is how much of a difference in dB is a channel's gain, as far as that is within its own tolerance.
func (s *sitting) excusedGain(channel int, differenceDB float64) float64 {
	gain := s.gains[channel]
	if gain.difference()*differenceDB <= 0 {
		return 0
	}
	return min(math.Abs(gain.difference()), gain.widened(s.LevelDB))
}

// levelMoved says whether a channel's level plainly differs, which most faults of other kinds would not make it.
func (s *sitting) levelMoved(channel int) bool {
	gain := s.gains[channel]
	return math.Abs(gain.difference()) > max(1.5*s.LevelDB, s.margin(gain, 0.001))
}

func level(s *sitting) opinion {
	o := s.byChannel(func(c int) opinion { return opinion{evidence: s.examine(s.levelTable(c))} })
	if o.score == 0 {
		return opinion{}
	}
	where, everywhere := s.on(o.Channel-1), o.stray == nil
	for _, gain := range s.gains {
		everywhere = everywhere && math.Abs(gain.difference()-o.difference()) < s.LevelDB
	}
	if everywhere {
		o.Channel, where = 0, ""
	}
	o.Check, o.Unit, o.Value, o.Reference = "level", "dBFS", o.test, o.reference
	o.Message = fmt.Sprintf("%s: level %.1f dBFS, reference %.1f dBFS%s", changeText(o.difference(), "louder", "quieter"), o.test, o.reference, where)
	return o
}

// deadChannel names a channel that is silent on one side only.
func deadChannel(s *sitting) opinion {
	const deadDB = 25
	return s.byChannel(func(c int) opinion {
		t := s.levelTable(c)
		t.tolerance, t.strayTolerances = fixed(deadDB), 1
		e := s.examine(t)
		if !e.objects() {
			return opinion{}
		}
		message := fmt.Sprintf("%s is silent, reference %.1f dBFS", s.channelName(c), e.reference)
		if e.difference() > 0 {
			message = fmt.Sprintf("%s sounds at %.1f dBFS, and the reference's is silent", s.channelName(c), e.test)
		}
		return opinion{evidence: e, Finding: Finding{Check: "level", Message: message, Unit: "dBFS", Value: e.test, Reference: e.reference}}
	})
}

// dcOffset judges the mean too, which shows an offset that is there only while the unit sounds.
func dcOffset(s *sitting) opinion {
	return s.byChannel(func(c int) opinion {
		rows := s.each(c, func(p *channelProfile) []float32 { return []float32{100 * p.offset, 100 * p.dc} })
		e := s.examine(table{rows: rows, tolerance: fixed(100 * dsp.DBToAmplitude(s.DCOffsetDBFS)), strayTolerances: 2})
		return opinion{evidence: e, phaseBlind: true, Finding: Finding{
			Check: "dc-offset", Unit: "%", Value: e.test, Reference: e.reference,
			Message: fmt.Sprintf("DC offset %+.2f%% of full scale, reference %+.2f%%%s", e.test, e.reference, s.on(c)),
		}}
	})
}
