package virtual_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/rig/virtual"
)

func faulty(t *testing.T, fault virtual.Fault) *bench {
	options := twoUnits()
	options.Faults = []virtual.Fault{fault}
	options.Loopback = &capture.Route{Send: []int{9}, Receive: []int{9}}
	options.Units[0].Control.ReplyTimeout = time.Millisecond
	return newBench(t, options)
}

// cycle recalls a preset on each unit and records a take.
func (b *bench) cycle() (capture.Take, error) {
	for _, unit := range b.options.Units {
		if err := b.drivers[unit.Name].Recall(b.Context(), 11); err != nil {
			return capture.Take{}, err
		}
	}
	return b.recorder.Record(b.Context(), capture.Request{Stimulus: noise})
}

func TestLostAudioCostsOneRetake(t *testing.T) {
	for _, kind := range []string{"xrun", "glitch"} {
		b := faulty(t, virtual.Fault{Kind: kind, AtTake: 2})
		for i, want := range []int{0, 1, 0} {
			if take, err := b.cycle(); err != nil || take.Retakes != want {
				t.Errorf("%s: take %d had %d retakes and error %v, want %d", kind, i+1, take.Retakes, err, want)
			}
		}
	}
}

func TestAFaultOutlastsItsReopenings(t *testing.T) {
	for want, fault := range map[string]virtual.Fault{
		"stalled":  {Kind: "stall", AtTake: 2},
		"vanished": {Kind: "vanish", AtRecall: 2, Reopenings: 2},
		"xrun":     {Kind: "xrun", AtTake: 2, Reopenings: 1},
		"dead":     {Kind: "dead_link", Unit: "new", AtRecall: 2, Reopenings: 3},
		"injected": {Kind: "vanish", AtTake: 2, Forever: true},
	} {
		b := faulty(t, fault)
		must(b.cycle())
		_, err := b.cycle()
		reopenings := 0
		for ; err != nil && reopenings < 10; reopenings++ {
			if !strings.Contains(err.Error(), want) {
				t.Fatalf("%+v: %v", fault, err)
			}
			if err = b.reopen(); err == nil {
				_, err = b.cycle()
			}
		}
		if mended := err == nil; mended == fault.Forever || (mended && reopenings != fault.Reopenings+1) {
			t.Errorf("%+v: error %v after %d reopenings", fault, err, reopenings)
		}
	}
}

func TestAUnitThatStopsAnsweringKeepsItsSound(t *testing.T) {
	b := faulty(t, virtual.Fault{Kind: "no_answer", Unit: "old", AtRecall: 2})
	b.recall(11)
	b.recall(99)
	if _, err := b.drivers["old"].Loaded(t.Context()); err == nil || !strings.Contains(err.Error(), "stopped answering") {
		t.Errorf("read-back gave %v", err)
	}
	if err := b.reopen(); err != nil {
		t.Fatal(err)
	}
	if name := must(b.drivers["old"].Loaded(t.Context())).Name; name != "Pad" {
		t.Errorf("running %q after the reopening", name)
	}
}

func TestADeadLinkWakesItsReader(t *testing.T) {
	b := faulty(t, virtual.Fault{Kind: "dead_link", Unit: "new", AtTake: 1})
	link, failed := must(b.rack.Link("new")), make(chan error)
	go func() {
		_, err := link.Receive(t.Context())
		failed <- err
	}()
	b.record(noise, 0)
	if err := <-failed; err == nil || !strings.Contains(err.Error(), "dead") {
		t.Errorf("Receive gave %v", err)
	}
}

func TestACrossPatchFailsTheWiringProof(t *testing.T) {
	_, err := faulty(t, virtual.Fault{Kind: "cross_patch", Unit: "old", Forever: true}).recorder.ProveWiring(t.Context(), -12)
	if found, ok := errors.AsType[*capture.CrossPatchError](err); !ok || found.Driven != "old" || found.Heard != "new" {
		t.Errorf("the proof gave %v", err)
	}
}
