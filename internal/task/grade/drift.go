package grade

import (
	"cmp"
	"context"
	"io"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
)

// noteChangingDelay says where the take does not keep one delay, which the grades take for granted.
func (g *Grades) noteChangingDelay(ctx context.Context, take, reference *survey, shared overlap) error {
	rate := reference.sampleRate
	if shared.to-shared.from < rate { // too short to follow a delay through
		return nil
	}
	takeFrom := max(0, shared.from+shared.lag)
	original, err := reference.partFrom(ctx, shared.from, rate, take.channels < reference.channels)
	if err != nil {
		return err
	}
	defer original.Close()
	heard, err := take.partFrom(ctx, takeFrom, rate, false)
	if err != nil {
		return err
	}
	defer heard.Close()
	comparison, err := defects.AgainstStreams(original.Stream, heard.Stream,
		defects.Options{Kinds: []defects.Kind{defects.Speed, defects.Wow, defects.Gap}})
	if err != nil || len(comparison.Defects) == 0 {
		return err
	}
	first, where := comparison.Defects[0], ""
	if first.Kind == defects.Gap {
		where = " at " + clock(int(first.EndSeconds+float64(takeFrom)/float64(rate)))
	}
	if len(comparison.Defects) > 1 {
		where += ", and more"
	}
	g.note("the delay changes (%s%s), so HASQI and ψ are lower than the sound alone would make them: "+
		"see 'quaalm inspect --reference'",
		first.Message, where)
	return nil
}

// part is a recording from some frame to its end.
type part struct {
	defects.Stream
	Close func()
}

// partFrom streams the recording at a sample rate from a frame at that rate, mixed to mono if asked.
func (s *survey) partFrom(ctx context.Context, from, sampleRate int, mono bool) (part, error) {
	blocks, err := s.cutter(sampleRate)
	if err != nil {
		return part{}, err
	}
	if err := blocks.skip(from); err != nil {
		blocks.Close()
		return part{}, err
	}
	stream := defects.Stream{SampleRate: sampleRate, Channels: s.channels}
	if mono {
		stream.Channels = 1
	}
	left := int(s.seconds()*float64(sampleRate)) - from
	stream.Next = func() (audio.Buffer, error) {
		if left <= 0 {
			return audio.Buffer{}, io.EOF
		}
		block, err := blocks.cut(min(left, sampleRate))
		if left -= sampleRate; mono && err == nil {
			block = mixDown(block)
		}
		return block, cmp.Or(err, ctx.Err())
	}
	return part{stream, blocks.Close}, nil
}
