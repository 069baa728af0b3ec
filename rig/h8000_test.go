package rig

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// onFakeClock runs a subtest in which timeouts cost no time and cannot flake.
func onFakeClock(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

func change(bank, program byte) step { return step{want: string([]byte{0xB0, 0, bank, 0xC0, program})} }

var root = objectReply("COL 0 0 0 'H8000 ROOT OBJECT' H8000 2", "COL 0 5 0 Left x 0", "COL 0 6 0 Right x 0")

func TestConfirmation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		unit, _ := scripted(t, optionsFor(ModelH8000),
			running("Old"), change(1, 10), running("Hall"),
			running("Hall"), change(1, 10), running("Hall"),
			running("Hall"), change(1, 11), running("Hall"),
			running("Hall"), change(1, 12), running("Plate"),
			running("Plate"), change(2, 10), running("Hall"),
		)
		mustRecall(t, unit, 110, Loaded{"Hall", true})
		mustRecall(t, unit, 110, Loaded{"Hall", true})  // again
		mustRecall(t, unit, 111, Loaded{"Hall", false}) // an empty slot, or a repeated name
		mustRecall(t, unit, 112, Loaded{"Plate", true})
		mustRecall(t, unit, 210, Loaded{"Hall", false}) // as if bank select were ignored
	})
}

func TestSilence(t *testing.T) {
	onFakeClock(t, "a unit that never answers costs one timeout", func(t *testing.T) {
		unit, _ := scripted(t, optionsFor(ModelH8000), read("401000b"), change(1, 10), change(1, 11))
		start := time.Now()
		mustRecall(t, unit, 110, Loaded{})
		mustRecall(t, unit, 111, Loaded{})
		if identity, err := unit.Identify(t.Context()); identity != (Identity{}) || err != nil || time.Since(start) > 2*time.Second {
			t.Errorf("%+v after %v: %v", identity, time.Since(start), err)
		}
	})
	onFakeClock(t, "one that stops is a fault", func(t *testing.T) {
		unit, _ := scripted(t, optionsFor(ModelH8000), running("Old"), change(1, 10), read("401000b"), read("401000b"))
		must(t, unit.Recall(t.Context(), 110))
		_, err := unit.Loaded(t.Context())
		wantError(t, err, "stopped answering")
	})
	onFakeClock(t, "a damaged reply is asked for again", func(t *testing.T) {
		unit, _ := scripted(t, optionsFor(ModelH8000), running("Old"), change(1, 10), read("401000b", objectReply("COL 0 40")), running("Hall"))
		mustRecall(t, unit, 110, Loaded{"Hall", true})
	})
	onFakeClock(t, "clock bytes and unasked frames do not put the timeout off", func(t *testing.T) {
		chatter := slices.Repeat([]string{"\xF8", "\xF0\x1C\x70\x01\x3C1", "2\xF7"}, 100)
		unit, link := scripted(t, optionsFor(ModelH8000), read("401000b", chatter...))
		link.pause = 100 * time.Millisecond
		start := time.Now()
		if _, err := unit.Loaded(t.Context()); err != nil || time.Since(start) > 2*time.Second {
			t.Errorf("after %v: %v", time.Since(start), err)
		}
	})
	onFakeClock(t, "a slow reply is not silence", func(t *testing.T) {
		reply := runningReply("Hall")
		unit, link := scripted(t, optionsFor(ModelH8000), read("401000b", reply[:9], reply[9:15]+"\xF8", reply[15:20], "\xFE"+reply[20:]))
		link.pause = time.Second
		if got, err := unit.Loaded(t.Context()); got != (Loaded{Name: "Hall"}) || err != nil {
			t.Errorf("%+v: %v", got, err)
		}
	})
	onFakeClock(t, "the caller's deadline is not silence", func(t *testing.T) {
		unit, _ := scripted(t, optionsFor(ModelH8000), read("401000b"), running("Old"), change(1, 10), running("Hall"))
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := unit.Recall(ctx, 110); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		mustRecall(t, unit, 110, Loaded{"Hall", true})
	})
}

func TestReadBack(t *testing.T) {
	onFakeClock(t, "only this unit's fresh reply counts", func(t *testing.T) {
		otherUnit := strings.Replace(runningReply("Other"), "\x70\x01", "\x70\x02", 1)
		unit, _ := scripted(t, optionsFor(ModelH8000),
			running("Old"),
			step{change(1, 10).want, []string{runningReply("Stale")}},
			read("401000b", toUnit("\x31", "401000b"), otherUnit, root, runningReply("Old")),
		)
		mustRecall(t, unit, 110, Loaded{"Old", false})
	})
	onFakeClock(t, "the root stands in for an unknown key", func(t *testing.T) {
		unit, _ := scripted(t, optionsFor(ModelH8000, onMachineB), read("801000b", objectReply("8 0 801000b 0 '' ''")), read("0", root))
		if got, err := unit.Loaded(t.Context()); got.Name != "Right" || err != nil {
			t.Errorf("%+v: %v", got, err)
		}
	})
	onFakeClock(t, "identity", func(t *testing.T) {
		unit, _ := scripted(t, optionsFor(ModelH8000),
			read("0", root), step{toUnit("\x1A", ""), []string{fromUnit("\x19", "ROM\r\n5.5\x00")}},
			read("0", root), step{want: toUnit("\x1A", "")},
		)
		for _, want := range []Identity{{Model: "H8000", Firmware: "ROM 5.5"}, {Model: "H8000"}} {
			if got, err := unit.Identify(t.Context()); got != want || err != nil {
				t.Errorf("%+v, want %+v: %v", got, want, err)
			}
		}
	})
}
