package takes

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/stimulus"
)

// otherTakes is both units' takes of the probe, or of the sustain.
type otherTakes struct {
	signal          stimulus.Kind
	reference, test []string
	longest         time.Duration
}

// findOthers adds the takes of the probe and the sustain that lie within two units' folders.
func (p *Pair) findOthers(reference, test string) error {
	for _, signal := range OtherSignals {
		found := otherTakes{signal: signal}
		var referenceErr, testErr error
		found.reference, referenceErr = ListSignal(reference, signal)
		found.test, testErr = ListSignal(test, signal)
		if err := cmp.Or(referenceErr, testErr); err != nil {
			return err
		}
		const unpaired = "only %s has takes of the %s, so they are not judged"
		switch {
		case len(found.reference) == 0 && len(found.test) == 0:
		case len(found.test) == 0:
			p.Unpaired = append(p.Unpaired, fmt.Sprintf(unpaired, reference, signal))
		case len(found.reference) == 0:
			p.Unpaired = append(p.Unpaired, fmt.Sprintf(unpaired, test, signal))
		case signal == stimulus.KindSustain && len(found.reference)+len(found.test) > 2:
			return fmt.Errorf("%s and %s must hold one take each: keep only the longest",
				Folder(reference, signal), Folder(test, signal))
		default:
			if err := p.addOthers(found); err != nil {
				return err
			}
		}
	}
	if !p.has(stimulus.KindProbe) {
		return nil
	}
	var err error
	p.probe, err = commonProbe(reference, test)
	return err
}

func (p *Pair) addOthers(found otherTakes) error {
	paths := slices.Concat(found.reference, found.test)
	if err := checkDistinct(paths); err != nil {
		return err
	}
	common, longest, err := commonFormat(paths)
	if err != nil {
		return err
	}
	if common != (format{p.SampleRate, p.Channels}) {
		return fmt.Errorf("%s has another sample rate or channel count than %s: record all takes alike",
			paths[0], p.Reference[0])
	}
	found.longest = longest
	p.others = append(p.others, found)
	return nil
}

func (p Pair) has(signal stimulus.Kind) bool {
	return slices.ContainsFunc(p.others, func(found otherTakes) bool { return found.signal == signal })
}

// commonProbe returns nil where neither folder says which probe was played.
func commonProbe(reference, test string) (*ProbeSettings, error) {
	ofReference, referenceErr := ReadProbeSettings(reference)
	ofTest, testErr := ReadProbeSettings(test)
	if ofReference != nil && ofTest != nil && *ofReference != *ofTest {
		return nil, fmt.Errorf("%s was played another probe (%v) than %s (%v): record both with one, "+
			"or move their probe folders away",
			test, ofTest, reference, ofReference)
	}
	return cmp.Or(ofReference, ofTest), cmp.Or(referenceErr, testErr)
}

func (o otherTakes) addTo(ctx context.Context, comparison *analysis.Comparison) error {
	reference, test := Sources(ctx, o.reference), Sources(ctx, o.test)
	for _, side := range [][]analysis.Source{reference, test} {
		for i := range side {
			side[i].Signal = o.signal
		}
	}
	return comparison.AddAll(reference, test)
}
