package grade

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis/hasqi"
	"github.com/quaalm/quaalm/analysis/prequel"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// Long recordings are compared in stretches, of which the last may be a third longer.
	stretchSeconds     = 30
	mostStretchSamples = 12 << 20
	// HASQI corrects a delay of up to this much by itself.
	negligibleDelaySeconds = 0.002
	// A take that lacks no more than this of either end of the reference is padded with silence.
	paddedSeconds = 0.1
	// PREQUEL takes its print of the noise from this much of the take, before the reference begins.
	noisePrintSeconds = 0.5
	// A channel or a stretch with under this share of the reference's rms is too quiet to count.
	quietShare  = 0.01
	leastAlike  = 0.08
	mostCancels = 1e-4 // of the power, when the reference is mixed down
)

// comparer gathers the grades of successive stretches.
type comparer struct {
	options prequel.Options
	// levels holds the rms of the whole reference, for each channel of the take.
	levels     []float64
	hasqi      []dsp.WeightedMean // for each channel of the take
	psi, score dsp.WeightedMean
	prequelErr error
}

// compare adds the grades that need the reference. Neither recording is silent.
func (g *Grades) compare(ctx context.Context, take, reference *survey, options Options) error {
	c := comparer{options: options.Prequel, hasqi: make([]dsp.WeightedMean, take.channels)}
	for channel := range take.channels {
		energy := reference.mixEnergy
		if take.channels == reference.channels {
			energy = reference.energies[channel]
		}
		c.levels = append(c.levels, math.Sqrt(energy/float64(reference.frames)))
	}
	if take.channels < reference.channels && reference.mixEnergy < mostCancels*slices.Max(reference.energies) {
		g.explain(fmt.Sprintf("the channels of %s cancel when mixed to match %s: give one of them alone",
			reference.name, take.name))
		return nil
	}
	shared := g.align(take, reference)
	if err := c.run(ctx, take, reference, shared, options.Progress); err != nil {
		return err
	}
	if err := g.noteChangingDelay(ctx, take, reference, shared); err != nil {
		return err
	}
	var overall dsp.WeightedMean
	for _, channel := range c.hasqi {
		if channel.Weight > 0 {
			overall.Add(channel.Mean(), 1)
		}
	}
	if g.HASQI = rounded(overall.Mean()); g.HASQI == nil {
		g.explain("the recordings share less than the 0.1 s of sound that HASQI needs")
	}
	switch {
	case c.prequelErr != nil:
		g.explain("PREQUEL has no grade, as " + strings.TrimPrefix(c.prequelErr.Error(), "prequel: "))
	case c.psi.Weight == 0:
		g.explain("PREQUEL has no grade, as the recordings share no sound")
	default:
		g.Prequel, g.PrequelScore = rounded(c.psi.Mean()), rounded(c.score.Mean())
	}
	return nil
}

// overlap is the frames [from, to) of the reference, which lie lag later in the take once that is at the
// reference's rate.
type overlap struct{ from, to, lag int }

// align finds what the recordings share, and notes how they differ.
func (g *Grades) align(take, reference *survey) overlap {
	delay, likeness := findDelay(take, reference)
	g.DelaySeconds = rounded(delay)
	if math.Abs(delay) <= negligibleDelaySeconds {
		delay = 0
	}
	from, to := 0.0, reference.seconds()
	if -delay > paddedSeconds {
		from = -delay
	}
	if end := take.seconds() - delay; end < to-paddedSeconds {
		to = max(end, from)
	}
	g.ComparedSeconds = *rounded(to - from)

	if likeness < leastAlike {
		g.note("the recordings have little in common: check that they are of the same passage")
	}
	if to-from < reference.seconds() {
		g.note("%s covers only %.1f s to %.1f s of the reference's %.1f s, and only that was compared",
			take.name, from, to, reference.seconds())
	}
	if take.sampleRate != reference.sampleRate {
		g.note("%s was converted from %d Hz to the reference's %d Hz", take.name, take.sampleRate, reference.sampleRate)
	}
	if take.channels < reference.channels {
		g.note("the reference's %d channels were mixed to mono", reference.channels)
	}
	frames := func(seconds float64) int { return int(math.Round(seconds * float64(reference.sampleRate))) }
	return overlap{frames(from), frames(to), frames(delay)}
}

func (c *comparer) run(ctx context.Context, take, reference *survey, shared overlap, progress func(string, int, int)) error {
	rate := reference.sampleRate
	takeCutter, err := take.cutter(rate)
	if err != nil {
		return err
	}
	defer takeCutter.Close()
	referenceCutter, err := reference.cutter(rate)
	if err != nil {
		return err
	}
	defer referenceCutter.Close()

	start := shared.from + shared.lag
	lead := min(max(start, 0), int(noisePrintSeconds*float64(rate)))
	takeCutter.pending = audio.New(rate, take.channels, max(-start, 0))
	if err := errors.Join(takeCutter.skip(start-lead), referenceCutter.skip(shared.from)); err != nil {
		return err
	}
	stretch := min(stretchSeconds*rate, mostStretchSamples/max(take.channels, reference.channels))
	for at := shared.from; at < shared.to; at, lead = at+stretch, 0 {
		progress("comparing", at-shared.from, shared.to-shared.from)
		if shared.to-at <= stretch*4/3 {
			stretch = shared.to - at
		}
		heard, takeErr := takeCutter.cut(lead + stretch)
		original, referenceErr := referenceCutter.cut(stretch)
		if err := errors.Join(takeErr, referenceErr); err != nil {
			return err
		}
		if take.channels == 1 {
			original = mixDown(original)
		}
		if err := c.addHASQI(ctx, heard.Slice(lead, lead+stretch), original); err != nil {
			return err
		}
		c.addPrequel(heard, original)
	}
	return nil
}

// addHASQI scales each channel of both by the rms of that channel of the whole reference.
func (c *comparer) addHASQI(ctx context.Context, take, reference audio.Buffer) error {
	for channel, level := range c.levels {
		if err := ctx.Err(); err != nil {
			return err
		}
		if level < quietShare*slices.Max(c.levels) {
			continue
		}
		x, y := scaled(reference.Channels[channel%len(reference.Channels)], 1/level), scaled(take.Channels[channel], 1/level)
		result, err := hasqi.Score(x, y, reference.SampleRate)
		switch {
		case err == nil:
			c.hasqi[channel].Add(result.Index, audio.Buffer{Channels: [][]float32{x}}.RMS()*float64(len(x)))
		case !errors.Is(err, hasqi.ErrSilent) && !errors.Is(err, hasqi.ErrTooShort):
			return err
		}
	}
	return nil
}

// addPrequel skips a stretch only if the reference is quiet there. Otherwise a take that fell silent would be
// graded on the rest alone.
func (c *comparer) addPrequel(take, reference audio.Buffer) {
	level := reference.RMS()
	if level < quietShare*slices.Max(c.levels) || c.prequelErr != nil {
		return
	}
	var result prequel.Result
	if result, c.prequelErr = prequel.Measure(reference, take, c.options); c.prequelErr != nil {
		return
	}
	weight := level * float64(reference.Frames())
	c.psi.Add(result.Psi, weight)
	if result.Score != nil {
		c.score.Add(*result.Score, weight)
	}
}

func scaled(samples []float32, gain float64) []float32 {
	out := make([]float32, len(samples))
	for n, sample := range samples {
		out[n] = sample * float32(gain)
	}
	return out
}
