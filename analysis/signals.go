package analysis

import (
	"errors"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/align"
	"github.com/quaalm/quaalm/analysis/internal/panel"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// otherTakes is what is kept of the takes of the probe and the sustain. Only the panel hears them.
type otherTakes struct {
	probe       panel.Probe
	probeAnchor *align.Anchor
	sustains    panel.Sustains
}

// bySignal parts the stimulus's takes from the rest.
func bySignal(sources []Source) (ofStimulus, others []Source) {
	for _, source := range sources {
		if source.Signal == "" || source.Signal == stimulus.KindStimulus {
			ofStimulus = append(ofStimulus, source)
		} else {
			others = append(others, source)
		}
	}
	return ofStimulus, others
}

// withOthers returns a comparison that also has some takes of the probe and the sustain. They are
// read one at a time, since a sustain is long.
func (c Comparison) withOthers(sources []Source, isTest bool) (Comparison, error) {
	for _, source := range sources {
		if source.Name == "" {
			source.Name = fmt.Sprintf("the %s's %s", map[bool]string{false: "reference", true: "test unit"}[isTest], source.Signal)
		}
		if err := c.addOther(source, isTest); err != nil {
			return c, err
		}
	}
	return c, nil
}

func (c *Comparison) addOther(source Source, isTest bool) error {
	switch {
	case source.Signal != stimulus.KindProbe && source.Signal != stimulus.KindSustain:
		return fmt.Errorf("%s: %q is not a signal: use stimulus, probe or sustain", source.Name, source.Signal)
	case c.anchor == nil:
		return fmt.Errorf("%s: there is no take of the stimulus yet: add those first", source.Name)
	case c.anchor.layout == nil:
		return nil
	}
	buffer, err := source.Read()
	if err != nil {
		return err
	}
	if source.Release != nil {
		defer source.Release(buffer)
	}
	if err = c.anchor.checkMatches(buffer); err == nil && source.Signal == stimulus.KindProbe {
		err = c.addProbe(buffer, source.Unit, isTest)
	} else if err == nil {
		err = c.addSustain(buffer, source.Unit, isTest)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", source.Name, err)
	}
	return nil
}

func (c *Comparison) addProbe(buffer audio.Buffer, unit int, isTest bool) error {
	signal, layout := c.options.Probe, c.anchor.layout
	if signal == nil {
		return errors.New("it is a take of the probe, but the options have no probe")
	}
	if signal.SampleRate != buffer.SampleRate {
		return fmt.Errorf("its sample rate is %d Hz, but that of the probe is %d Hz", buffer.SampleRate, signal.SampleRate)
	}
	if c.probeAnchor == nil {
		first := audio.Buffer{SampleRate: signal.SampleRate, Channels: signal.Channels[:1]}
		c.probeAnchor, c.probe.Input = align.NewAnchor(first), layout.MeasureProbe(signal, first, 0, 0)
	}
	side, takes := &c.probe.Reference, c.reference
	if isTest {
		side, takes = &c.probe.Test, c.test
	}
	match := c.probeAnchor.Find(buffer)
	// Where the waveform is unlike the probe's, a tail from the take before would pass for the onset.
	if match.Likeness == 0 && c.options.Latency == LatencyJudged && c.anchor.delay != nil && len(takes) > 0 {
		match.Offset = *c.anchor.delay + dsp.Median(offsets(takes))
	}
	*side = append(slices.Clip(*side), layout.MeasureProbe(signal, buffer, match.Offset, unit))
	return nil
}

func (c *Comparison) addSustain(buffer audio.Buffer, unit int, isTest bool) error {
	if seconds := buffer.Duration().Seconds(); seconds < panel.ShortestSustainSeconds {
		return fmt.Errorf("it is too short to judge, with %.1f s where %d s are needed: record it again", seconds,
			panel.ShortestSustainSeconds)
	}
	sustain := c.anchor.layout.MeasureSustain(buffer, unit)
	if isTest {
		c.sustains.Test = sustain
		return nil
	}
	others := slices.DeleteFunc(slices.Clone(c.sustains.Reference), func(s *panel.Sustain) bool { return s.Unit == unit })
	c.sustains.Reference = append(others, sustain)
	return nil
}
