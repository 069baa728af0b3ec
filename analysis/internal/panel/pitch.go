package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// The same noise is played to both units, so its random peaks and dips are a fingerprint. A shifter
// moves that fingerprint along the frequency axis. A delay does not, as it would seem to on a chirp.

const (
	// The texture is the spectrum of so many blocks of so many hops: 2.7 s in all.
	textureBlocks, textureHops  = 16, 8
	textureLowHz, textureHighHz = 1500, 7500
	// slowVibratoCents is the most by which a slowly moving delay bends the pitch.
	slowVibratoCents = 60
)

func (l *Layout) textureBins() span {
	top := min(textureHighHz, 0.42*float64(l.sampleRate))
	return span{l.bin(top * textureLowHz / textureHighHz), l.bin(top)}
}

// pitchReading is how far one voice of one channel is shifted, in cents.
type pitchReading struct {
	contrast
	leewayCents float64
	frames      span
}

// readPitch uses the texture where the sound opens with noise, and otherwise its tones.
func (s *takeSet) readPitch() (readings []pitchReading) {
	first := max(s.onset/s.hop-s.From/s.hop, 0)
	opening := span{min(first, s.frames.to), min(first+textureBlocks*textureHops, s.frames.to)}
	for _, p := range s.parts {
		if p.sounding && p.to > opening.from+textureHops {
			opening.to = min(opening.to, p.to)
			break
		}
	}
	for c := range s.channels {
		usual, tonal := s.usualLines(c), 0
		for _, lines := range usual[opening.from:opening.to] {
			tonal += either(lines[0].share > 0, 1, 0)
		}
		if 2*tonal > opening.length() {
			readings = append(readings, s.readTones(c, usual)...)
			continue
		}
		blocks := (opening.length() - 1) / textureHops
		if blocks < 2 {
			continue
		}
		if rows, found := s.shifts(s.each(c, func(p *channelProfile) []float32 { return s.fingerprint(p.texture[:blocks]) }), fingerprintSimilarity, movedNoise); found {
			var t table
			t.add(c, rows)
			readings = append(readings, pitchReading{contrast: s.contrasts(t)[0], frames: opening})
		}
	}
	return readings
}

// fingerprintSimilarity is well over what two unrelated noises reach at any shift.
const fingerprintSimilarity = 0.12

// fingerprint lays the blocks end to end on an axis of cents. It leaves out what the blocks share,
// which is a filter's, and what neighbouring bins share, which is a tremolo's.
func (l *Layout) fingerprint(texture [][]float32) []float32 {
	const neighbours = 8
	bins := l.textureBins()
	levels := grid(len(texture), bins.length())
	for b, block := range texture {
		total, near := 0.0, span{}
		for i, power := range block {
			for reach := around(i, neighbours, len(block)); near.to < reach.to; near.to++ {
				total += float64(block[near.to])
			}
			for ; near.from < i-neighbours; near.from++ {
				total -= float64(block[near.from])
			}
			levels[b][i] = decibels((power + l.floor/100) / (float32(max(total, 0))/float32(near.length()) + l.floor/100))
		}
	}
	shared := average(levels)
	steps := int(1200 * math.Log2(float64(bins.to-1)/float64(bins.from)) / stepCents)
	pattern := make([]float32, len(levels)*steps)
	for i := range steps {
		at := float64(bins.from) * (math.Exp2(float64(i)*stepCents/1200) - 1)
		bin, share := int(at), float32(at-math.Floor(at))
		for b, block := range levels {
			pattern[b*steps+i] = (1-share)*(block[bin]-shared[bin]) + share*(block[bin+1]-shared[bin+1])
		}
	}
	return pattern
}

// pitch bounds the shift of each voice.
func pitch(s *takeSet) []question {
	cells := make([]contrast, len(s.pitch))
	for i, reading := range s.pitch {
		cells[i] = reading.contrast
	}
	readingOf := func(c contrast) pitchReading { return s.pitch[slices.Index(cells, c)] }
	q := s.ask(pitchQuantity, equivalence.Optional, cells, func(c contrast) float64 {
		return s.PitchCents + readingOf(c).leewayCents
	})
	for i := range q.Estimates {
		q.Estimates[i].Systematic = math.Hypot(q.Estimates[i].Systematic, stepCents/10)
	}
	q.phaseAllowance = func(contrast, *cycleRange) float64 { return slowVibratoCents }
	return []question{q.described(func(c contrast, e equivalence.Estimate) Finding {
		f := pitchFinding(c, e)
		s.listenTo(&f, c, readingOf(c).frames)
		return f
	})}
}

func pitchFinding(c contrast, e equivalence.Estimate) Finding {
	f := Finding{Check: check.Pitch, Unit: "cents", Value: c.difference(), Uncertainty: uncertainty(e), rank: rankPitch}
	f.Message = fmt.Sprintf("pitch %s cents %s of the reference", figureText(math.Abs(f.Value), f.Uncertainty, 0),
		either(f.Value > 0, "sharp", "flat"))
	return f
}
