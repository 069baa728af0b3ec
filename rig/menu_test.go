package rig

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

var (
	loadTrigger = read("1002001c", objectReply("TRG 0 1002001c 1002001c '<- load program in A' load"))
	// Bank 35 is at position 11, which is written as 11 and echoed as b.
	bankList = read("10020012", objectReply("SET 0 10020012 10020012 'banks: %s' banks 0 '---' c "+
		strings.Repeat("'---' ", 10)+"'  2 Delays' ' 35 Reverbs'"))
	reverbs    = read("10020011", objectReply(`SET 1 10020011 10020011 'programs: %s' programs 0 ' 10 Hall' 2 ' 10 Hall' " 24 O'Brien"`))
	delays     = read("10020011", objectReply(`SET 1 10020011 10020011 'programs: %s' programs 0 ' 11 Echo' 1 ' 11 Echo'`))
	openBank35 = write("10020012 11", "10020012 b")
	pointTo24  = []step{loadTrigger, bankList, openBank35, reverbs, write("10020011 1", "10020011 1"), running("Old")}
	fire       = write("1002001c 1", "1002001c")
)

func menuScript(t *testing.T, start []step, rest ...step) Unit {
	unit, _ := scripted(t, optionsFor(ModelH8000, byMenu), slices.Concat(start, rest)...)
	return unit
}

func TestMenu(t *testing.T) {
	onFakeClock(t, "loads by position, and lists the banks once", func(t *testing.T) {
		brien := read("401000b", objectReply(`COL 0 401000b 401000b "O'Brien" tag 0`))
		unit := menuScript(t, pointTo24, loadTrigger, fire, brien,
			openBank35, reverbs, write("10020011 0", "10020011 0 ' 10 Hall'"), running("Hall"), loadTrigger, step{want: fire.want}, running("Hall"))
		mustRecall(t, unit, 3524, Loaded{"O'Brien", true})
		mustRecall(t, unit, 3510, Loaded{"Hall", false}) // a Hall was running before
	})
	onFakeClock(t, "another program running is a fault, whether it is new or old", func(t *testing.T) {
		for _, name := range []string{"Hall", "Old"} {
			unit := menuScript(t, pointTo24, loadTrigger, fire, running(name))
			must(t, unit.Recall(t.Context(), 3524))
			_, err := unit.Loaded(t.Context())
			wantError(t, err, `running "`+name)
		}
	})
	onFakeClock(t, "a refused load", func(t *testing.T) {
		unit := menuScript(t, pointTo24, loadTrigger, step{fire.want, []string{fromUnit("\x0D", "too big\x00")}})
		wantError(t, unit.Recall(t.Context(), 3524), `"too big"`)
	})
	onFakeClock(t, "missing slots", func(t *testing.T) {
		unit := menuScript(t, pointTo24[:4])
		for _, preset := range []int{3511, 910} {
			if err := unit.Recall(t.Context(), preset); !errors.Is(err, ErrNoSuchPreset) {
				t.Errorf("preset %d: %v", preset, err)
			}
		}
	})
	for _, echo := range []string{"10020012 a", "10020012", "10020012 b ' 34 Inserted'"} {
		onFakeClock(t, "a choice echoed as "+echo, func(t *testing.T) {
			wantError(t, menuScript(t, pointTo24[:2], write("10020012 11", echo)).Recall(t.Context(), 3524), "did not take")
		})
	}
	onFakeClock(t, "a silent unit", func(t *testing.T) {
		wantError(t, menuScript(t, nil, read("1002001c")).Recall(t.Context(), 3524), "needs the unit to answer")
	})
	onFakeClock(t, "lists presets", func(t *testing.T) {
		unit := menuScript(t, pointTo24[:2], write("10020012 10", "10020012 a"), delays, openBank35, reverbs)
		got, err := unit.(Lister).Presets(t.Context())
		if want := []Preset{{211, "Echo"}, {3510, "Hall"}, {3524, "O'Brien"}}; !slices.Equal(got, want) || err != nil {
			t.Errorf("got %v: %v", got, err)
		}
		byProgram, _ := scripted(t, optionsFor(ModelH8000))
		if _, lists := byProgram.(Lister); lists {
			t.Error("a unit that recalls by Program Change offers a list")
		}
	})
}

// The scripts end at the label, so any write after it fails the test.
func TestOnlyTheLoadTriggerIsFired(t *testing.T) {
	for _, object := range []string{
		"TRG 0 1002001c 0 '<- format memory' x",
		"TRG 0 1002001c 0 '<- load program in B' x",
		"NUM 0 1002001c 0 '<- load program in A' x 0 0 1 1",
		"8 0 1002001c 0 '' ''",
	} {
		onFakeClock(t, object, func(t *testing.T) {
			wrong := read("1002001c", objectReply(object))
			wantError(t, menuScript(t, nil, wrong).Recall(t.Context(), 3524), "not fired")
			wantError(t, menuScript(t, pointTo24, wrong).Recall(t.Context(), 3524), "not fired")
		})
	}
}
