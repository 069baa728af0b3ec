package virtual_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/internal/eventide"
	"github.com/quaalm/quaalm/rig/virtual"
)

const padDB = -6.02 // preset 11's gain

func oneUnit(options rig.Options) virtual.Options {
	rack := twoUnits()
	rack.Units = rack.Units[:1]
	rack.Units[0].Control = options
	return rack
}

func TestEachModelObeysItsDriver(t *testing.T) {
	scenes := rig.ProgramMap{11: {Number: 0, Bank: -1}, 1: {Number: 0, Bank: 3, Channel: 9}, 50: {Number: 2, Bank: -1}}
	for name, options := range map[string]rig.Options{
		"h8000":           control(rig.ModelH8000, nil),
		"h8000 machine B": control(rig.ModelH8000, func(o *rig.Options) { o.Machine, o.MIDIChannel, o.BankController = "B", 5, 32 }),
		"h8000 map":       control(rig.ModelH8000, func(o *rig.Options) { o.ProgramMap = scenes }),
		"h8000 menu":      control(rig.ModelH8000, func(o *rig.Options) { o.Recall = rig.RecallMenu }),
		"h8000 menu B": control(rig.ModelH8000, func(o *rig.Options) {
			o.Recall, o.Machine, o.SysExID, o.LoadKey, o.BankKey = rig.RecallMenu, "B", 7, "abc", "abd"
		}),
		"h9000":           control(rig.ModelH9000, func(o *rig.Options) { o.ProgramMap = scenes }),
		"generic":         control(rig.ModelGeneric, nil),
		"generic message": control(rig.ModelGeneric, func(o *rig.Options) { o.Message = "Bn 20 {preset_msb} F0 7D {preset_lsb} F7" }),
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, oneUnit(options))
			b.recall(11)
			near(t, "the pad's gain", b.gainDB("old"), padDB, 0.01)
			want := rig.Loaded{}
			if options.Model == rig.ModelH8000 {
				want = rig.Loaded{Name: "Pad", Confirmed: true}
			}
			if got := must(b.drivers["old"].Loaded(t.Context())); got != want {
				t.Errorf("loaded %+v, want %+v", got, want)
			}
			if err := b.drivers["old"].Recall(t.Context(), 50); err != nil && !errors.Is(err, rig.ErrNoSuchPreset) {
				t.Fatal(err)
			}
			near(t, "the gain after an empty slot", b.gainDB("old"), padDB, 0.01)
			b.recall(1)
			near(t, "the pass-through's gain", b.gainDB("old"), 0, 0.01)
		})
	}
}

func TestAnH8000ListsItsPresetsAndNamesItself(t *testing.T) {
	b := newBench(t, oneUnit(control(rig.ModelH8000, func(o *rig.Options) { o.Recall = rig.RecallMenu })))
	driver := b.drivers["old"]
	if got := must(driver.Identify(t.Context())); got != (rig.Identity{Model: "VIRTUAL H8000", Firmware: "virtual original"}) {
		t.Errorf("identity %+v", got)
	}
	listed, held := must(driver.(rig.Lister).Presets(t.Context())), virtual.Presets()
	if len(listed) != len(held) {
		t.Fatalf("%d presets listed, of %d", len(listed), len(held))
	}
	for i, preset := range held {
		if listed[i] != (rig.Preset{Number: preset.Number, Name: preset.Name}) {
			t.Fatalf("listed %+v for %+v", listed[i], preset)
		}
	}
	b.recall(11_999) // positions over 9 differ in decimal and hex
	if got := must(driver.Loaded(t.Context())); got.Name != held[len(held)-1].Name {
		t.Errorf("loaded %+v", got)
	}
}

func TestBytesAreObeyedInPiecesAndOnlyOnTheUnitsChannel(t *testing.T) {
	b := newBench(t, oneUnit(control(rig.ModelH8000, nil)))
	link := must(b.rack.Link("old"))
	for _, piece := range [][]byte{{0xB0, 0x00}, {0x23, 0xF8, 0xC0}, {0x18, 0xC1, 0x0B}, eventide.Frame{Code: eventide.CodeObject, Payload: []byte("401000b")}.Bytes()} {
		if err := link.Send(t.Context(), piece); err != nil {
			t.Fatal(err)
		}
	}
	reply := must(eventide.ParseFrame(must(link.Receive(t.Context()))))
	if name := must(eventide.ParseObjects(reply.Payload))[0].Label; name != "Vintage Tremolo" {
		t.Errorf("running %q, want preset 3524", name)
	}
}

func TestAnH9000NeverAnswers(t *testing.T) {
	link := must(must(virtual.New(twoUnits())).Link("new"))
	if err := link.Send(t.Context(), eventide.Frame{Code: eventide.CodeVersion}.Bytes()); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if reply, err := link.Receive(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("received % X, %v", reply, err)
	}
}

func TestAUnitCanBeFixedOrIgnoreRecalls(t *testing.T) {
	options := twoUnits()
	options.Units[0].Control = control(rig.ModelFixed, nil)
	options.Units[0].Preset = 11
	options.Units[1].IgnoreRecalls = true
	b := newBench(t, options)
	b.recall(99)
	near(t, "the fixed unit's gain", b.gainDB("old"), padDB, 0.01)
	near(t, "the deaf unit's gain", b.gainDB("new"), 0, 0.01)
}
