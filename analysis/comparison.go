package analysis

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/analysis/internal/panel"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

// Comparison gathers the takes of two units and judges them. Adding a take does its heavy work at
// once, and the caller may then reuse the buffer. A take that is refused leaves the comparison as
// it was. It is not safe for concurrent use: AddAll uses several cores.
type Comparison struct {
	options         Options
	anchor          *anchor
	reference, test []*take
	// firstTest is kept, as the anchor is, so that a defect can be named in it.
	firstTest audio.Buffer
	// judged is the judgement of the takes so far, and nil when one has been added since.
	judged *judgement
	// heard is what the panel made of the stimulus's takes, and nil when one has been added since.
	heard *panel.Hearing
	otherTakes
}

// NewComparison starts a comparison. The first take added must be the reference's.
func NewComparison(options Options) (*Comparison, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	return &Comparison{options: options}, nil
}

// Compare judges two sets of takes.
func Compare(reference, test []audio.Buffer, options Options) (Result, error) {
	comparison, err := NewComparison(options)
	if err != nil {
		return Result{}, err
	}
	if err := comparison.AddAll(sourcesOf(reference), sourcesOf(test)); err != nil {
		return Result{}, err
	}
	return comparison.Result()
}

// AddReference adds a take of the reference.
func (c *Comparison) AddReference(buffer audio.Buffer) error { return c.AddGolden(0, buffer) }

// AddGolden adds a reference take from one of a baseline's golden units, told apart by number. The
// panel learns how much they differ, and allows a test unit as much, up to three times a tolerance.
func (c *Comparison) AddGolden(unit int, buffer audio.Buffer) error {
	return c.AddAll([]Source{{Unit: unit, Read: reading(buffer)}}, nil)
}

// AddTest adds a take of the test unit.
func (c *Comparison) AddTest(buffer audio.Buffer) error {
	return c.AddAll(nil, []Source{{Read: reading(buffer)}})
}

// Source is a take that is read only when its turn comes.
type Source struct {
	// Name stands for the take in errors and findings, in place of "test take 3". It may be empty.
	Name string
	// Unit is the golden unit of a reference take, as for AddGolden.
	Unit int
	// Signal is what was played. Empty means the stimulus, whose takes must come first. A unit's
	// sustain replaces any earlier one of that unit.
	Signal stimulus.Kind
	// Read is called once, on any goroutine. Its error is passed on as it is.
	Read func() (audio.Buffer, error)
	// Release, if set, is given what Read returned once that is no longer needed.
	Release func(audio.Buffer)
}

// AddAll reads and adds takes on several goroutines, with a few in memory at a time. The outcome is
// that of adding them in order, and the error that of the first bad take; none is then added.
func (c *Comparison) AddAll(reference, test []Source) error {
	reference, otherReference := bySignal(reference)
	test, otherTest := bySignal(test)
	grown := *c
	err := grown.addStimulus(reference, test)
	if err == nil {
		grown, err = grown.withOthers(otherReference, false)
	}
	if err == nil {
		grown, err = grown.withOthers(otherTest, true)
	}
	if err == nil {
		grown.judged = nil
		*c = grown
	}
	return err
}

func (c *Comparison) addStimulus(reference, test []Source) error {
	const maxWorkers = 4
	if max(len(c.reference)+len(reference), len(c.test)+len(test)) > MaxTakes {
		return fmt.Errorf("a unit has more than the limit of %d takes", MaxTakes)
	}
	sources := append(named(reference, "reference", len(c.reference)), named(test, "test", len(c.test))...)
	if len(sources) == 0 {
		return nil
	}
	anchor := c.anchor
	if anchor == nil {
		if len(reference) == 0 {
			return errors.New("there is no reference take to align the test takes to: add one first")
		}
		first, err := sources[0].Read()
		if err != nil {
			return err
		}
		if anchor, err = newAnchor(sources[0].Name, first, c.options); err != nil {
			return err
		}
		sources[0].Read = reading(first)
	}
	firstTest := c.firstTest
	if len(c.test) == 0 && len(test) > 0 && c.options.Method == MethodPanel {
		sources[len(reference)].Read = func() (audio.Buffer, error) {
			buffer, err := test[0].Read()
			firstTest = buffer.Clone()
			return buffer, err
		}
	}
	takes, failures := make([]*take, len(sources)), make([]error, len(sources))
	var failed atomic.Bool
	var workers errgroup.Group
	workers.SetLimit(min(runtime.GOMAXPROCS(0), maxWorkers))
	for i := 0; i < len(sources) && !failed.Load(); i++ {
		workers.Go(func() error {
			if takes[i], failures[i] = anchor.measure(sources[i], c.options); failures[i] != nil {
				failed.Store(true)
			}
			return nil
		})
	}
	_ = workers.Wait() // Failures are kept in order instead.
	for _, err := range failures {
		if err != nil {
			return err
		}
	}
	c.anchor, c.firstTest, c.heard = anchor, firstTest, nil
	c.reference, c.test = numbered(c.reference, takes[:len(reference)]), numbered(c.test, takes[len(reference):])
	return nil
}

// numbered appends takes to a side.
func numbered(side, more []*take) []*take {
	for _, t := range more {
		t.number = len(side) + 1
		side = append(side, t)
	}
	return side
}

// Result judges the takes so far. It fails only where there are too few.
func (c *Comparison) Result() (Result, error) {
	if need := c.options.Method.MinTakes(); min(len(c.reference), len(c.test)) < need {
		return Result{}, fmt.Errorf("the %s method needs at least %d takes of each unit, "+
			"but there are %d of the reference and %d of the test unit",
			c.options.Method, need, len(c.reference), len(c.test))
	}
	if c.judged == nil {
		c.judged = c.judge()
	}
	return c.judged.result, nil
}

// Advice says whether to go on recording. With too few takes for a result it is the zero value.
func (c *Comparison) Advice() Advice {
	if _, err := c.Result(); err != nil {
		return Advice{}
	}
	return c.judged.advice
}

func reading(buffer audio.Buffer) func() (audio.Buffer, error) {
	return func() (audio.Buffer, error) { return buffer, nil }
}

func sourcesOf(buffers []audio.Buffer) []Source {
	sources := make([]Source, len(buffers))
	for i, buffer := range buffers {
		sources[i].Read = reading(buffer)
	}
	return sources
}

// named copies sources, naming those that have no name. So many of that side came before.
func named(sources []Source, side string, before int) []Source {
	copies := make([]Source, len(sources))
	for i, source := range sources {
		if source.Name == "" {
			source.Name = fmt.Sprintf("%s take %d", side, before+i+1)
		}
		copies[i] = source
	}
	return copies
}
