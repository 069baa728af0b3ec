package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/internal/testkit/jacktest"
)

// The effect is swh's LADSPA comb filter, hosted by ecasound on JACK and by ffmpeg as a program.
func TestJackBaselinePassesTheSameEffectAsAProgram(t *testing.T) {
	t.Parallel()
	rig := &jackRig{Server: jacktest.Start(t), t: t, folder: t.TempDir(), config: `
		audio = {device = "old", retakes = 100}
		units.old = {model = "fixed", send = [1], receive = [1]}
		sweep = {baseline = "golden", test = ["old"], presets = [1]}
		probe.enabled = true`}
	rig.Effect("old", 1, "-el:comb,172,0.5", "-ea:50")
	rig.Freewheel()
	rig.start("baseline", "record", "golden", "rig.toml").finish(exitDone)
	rig.Kill()

	program := func(feedback float64) string {
		words := fmt.Sprintf("ffmpeg -v error -f f32le -ar {rate} -ac {channels} -i - -f f32le -af "+
			"ladspa=file=comb_1190:plugin=comb:controls=172|%g,volume=0.5 -", feedback)
		return `{model = "software", send = [1], receive = [1], command = ["` + strings.ReplaceAll(words, " ", `", "`) + `"]}`
	}
	rig.config = fmt.Sprintf(`
		units = {port = %s, moved = %s}
		sweep = {baseline = "golden", test = ["port", "moved"], presets = [1]}
		probe.enabled = true`, program(0.5), program(0.65))
	run := rig.start("sweep", "rig.toml", "--json")
	run.finishSweep(exitDifferent, "1 equivalent, 1 different")
	wantPrinted(t, run.stdout.String(), `"check": "(level|spectrum|decay|echo)"`, `"latency_ms": null`, `"model": "software"`)
}

func TestJackARecallCommandStandsInForALink(t *testing.T) {
	t.Parallel()
	rig := newJackRig(t)
	rig.Freewheel()
	// The script sends the Program Change of the preset's scene, and has only two.
	rig.write("load.sh", `case $1 in 12) printf '\300\0';; 13) printf '\300\1';; *) exit 66;; esac >`+rig.new.Path)
	rig.edit(fmt.Sprintf("midi_port = %q", rig.new.Path), `recall_command = ["sh", "load.sh", "{preset}"]`)
	rig.edit(`program_map = "scenes.csv"`, "")
	rig.edit("[12, 13]", "[12, 13]\ntakes = 4")
	rig.start("sweep", "rig.toml", "--json").finishSweep(exitDifferent, "12 equivalent, 13 different")
}
