package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/testkit/jacktest"
	"github.com/quaalm/quaalm/internal/testkit/natstest"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/internal/testkit/takestest"
)

// manualSetting is what a page of the manual assumes.
type manualSetting struct {
	// prepare makes the files that the page's commands name.
	prepare func(*reader)
	// before does what the page's text tells the reader to do before a command, such as editing a file or waiting.
	before func(r *reader, line string)
	// exits lists the commands that do not exit with 0.
	exits map[string]exitCode
}

const shortStimulus = "stimulus = {noise = '1s', silence = '500ms', chirp = '500ms'}\n"

var manualSettings = map[string]manualSetting{
	"port-a-library.md": {before: portALibrary, exits: different("quaalm sweep demo.toml --build b17")},
	"keep-a-rack-running.md": {
		prepare: func(r *reader) {
			r.write("rack.toml", shortStimulus+"virtual.seed = 1\n"+blocks(r.page, "toml")[0])
		},
		before: keepARackRunning,
	},
	"set-up-a-line.md": {before: setUpALine, exits: different("quaalm line faulty.toml --serial-number SN000128")},
	"daemon.md": {
		prepare: func(r *reader) { r.blanks = []string{"nats://HOST:4222", natstest.Start(r).URL} },
		before:  useTheDaemon,
		exits:   different("quaalm submit rig.toml --wait", "quaalm submit rig.toml --fleet nats://HOST:4222 --wait"),
	},
	"files.md": {prepare: func(r *reader) {
		r.record("takes/old", "takes/new", "12/old", "12/new", "221/old", "221/new")
		r.write("labels.csv", blocks(r.page, "csv")[0])
	}},
	"grade.md": {prepare: prepareGrades, before: prepareLesson},
	"inspect.md": {
		prepare: func(r *reader) {
			for i := range uint64(10) {
				r.save(fmt.Sprintf("Music/%d.wav", i), tune(i))
			}
			r.save("transfers/side-a.flac", tune(10))
			r.save("transfers/side-b.flac", synth.Tone(tune(11), 50, -30))
			r.save("master.wav", tune(12))
			r.save("copy.wav", audio.Buffer{SampleRate: 48000, Channels: tune(12).Channels})
		},
		exits: different("quaalm inspect transfers/", "quaalm inspect copy.wav --reference master.wav",
			"quaalm inspect transfers/ --riaa-model mine.json"),
	},
	"line.md": {prepare: func(r *reader) {
		r.run("quaalm init --example line-demo station.toml", exitDone)
		r.edit("station.toml", "virtual.seed = 1")
	}},
	"review.md": {
		prepare: func(r *reader) {
			r.serve("quaalm serve rig.toml")
			r.run("quaalm submit rig.toml --presets 13 --wait", exitDifferent)
			id := r.latestSweep().ID
			r.follow(`curl -H 'Content-Type: application/json' -d '{"preset": 13, "unit": "new", "label": "different"}' `+
				r.daemon.Server+"/api/v1/sweeps/"+id+"/judgments", exitDone)
			r.blanks = []string{"20261221-101500-a1b2", id}
		},
		exits: different("quaalm rejudge 20261221-101500-a1b2 --config rig.toml"),
	},
	"software.md": {
		prepare: func(r *reader) {
			r.write("rig.toml", shortStimulus+"sweep.presets = [1]\nunits.old = {model = 'software', command = ['cat']}")
			r.write("ci.toml", shortStimulus+blocks(r.page, "text")[0])
			r.check(os.WriteFile(r.path("build/effect"), []byte("#!/bin/sh\nexec cat\n"), 0o755))
		},
		exits: different("quaalm sweep sox.toml"),
	},
	"sweeps.md": {
		before: func(r *reader, line string) {
			if strings.HasSuffix(line, "--resume") {
				r.run("quaalm sweep rig.toml 2>log & "+untilTrue("grep -qs preset log")+"; kill -9 $! || true", exitDone)
			}
		},
		exits: different("quaalm sweep rig.toml --presets 12,3524", "quaalm sweep rig.toml --resume"),
	},
}

func portALibrary(r *reader, line string) {
	switch {
	case strings.HasPrefix(line, "quaalm report"):
		demo := r.latestSweep()
		wantPlantedBugs(r, demo)
		r.env = append(r.env, "ID="+demo.ID)
	case strings.HasPrefix(line, "quaalm accept"):
		r.stopDaemon()
	case strings.Contains(line, "--rerun"):
		// Accepting the presets that need a sustain keeps them out of the rerun, which they would make slow.
		r.run("quaalm accept $ID --presets 615,710,3524 --why slow --file accepted.toml", exitDone)
		for _, block := range blocks(r.page, "toml") {
			r.edit("demo.toml", block)
		}
	}
}

func keepARackRunning(r *reader, line string) {
	config, err := os.ReadFile(r.path("rack.toml"))
	r.check(err)
	repaired, _, isBroken := strings.Cut(string(config), "[[virtual.faults]]")
	switch {
	case line == "quaalm status" && isBroken:
		r.await("grep -qs rig_paused events.txt")
		r.run("quaalm status | grep 2/4", exitDone)
	case line == "quaalm status":
		r.await(`grep -q "sweep_ended different" events.txt`)
	case strings.HasPrefix(line, "quaalm serve") && r.daemon.Server != "":
		r.write("rack.toml", repaired)
	}
}

// setUpALine seeds the station, so that each command meets another unit but the same one in every run.
func setUpALine(r *reader, line string) {
	if strings.Contains(line, "station.toml") && !strings.HasPrefix(line, "quaalm init") {
		r.edit("station.toml", fmt.Sprint("virtual.seed = ", strings.Index(r.page, line)))
	}
}

func useTheDaemon(r *reader, line string) {
	switch {
	case line == "quaalm status ID":
		r.blanks = append(r.blanks, " ID", " "+r.daemon.submit(r, r.path("rig.toml"), "--presets", "10000-11999"))
	case strings.HasPrefix(line, "quaalm serve") && strings.Contains(line, "--fleet"):
		// The fleet's rack starts with an empty queue.
		r.env = append(r.env, "XDG_STATE_HOME="+r.path("fleet"))
	case strings.HasPrefix(line, "quaalm submit") && strings.Contains(line, "--fleet"):
		r.follow(untilTrue("quaalm status --fleet nats://HOST:4222 | grep -q rack-1"), exitDone)
	}
}

func prepareGrades(r *reader) {
	r.save("interview.wav", synth.Vowels(16000, 2, 1))
	r.save("source.wav", synth.Melody(16000, 2, 1))
	r.save("take.flac", synth.ClipDB(synth.Melody(16000, 2, 1), 10))
	for i := range uint64(3) {
		r.save(fmt.Sprintf("my-music/%d/a.wav", i), synth.Melody(16000, 3, i))
		r.save(fmt.Sprintf("my-speech/%d/a.wav", i), synth.Vowels(16000, 3, i))
	}
	r.save("take.wav", tune(1))
	r.save("mix.flac", tune(1))
	r.check(writeRatedRecordings(r.folder))
}

// prepareLesson starts the sound server only when it is needed, because freewheeling takes a whole core.
func prepareLesson(r *reader, line string) {
	if strings.HasPrefix(line, "quaalm words learn") {
		server := jacktest.Start(r)
		server.Thru("desk")
		server.Freewheel()
		r.env, r.typed = append(r.env, server.Env()...), "1\n-1\n0.5\n0\n-0.5\nq\n"
	}
}

func different(lines ...string) map[string]exitCode {
	exits := map[string]exitCode{}
	for _, line := range lines {
		exits[line] = exitDifferent
	}
	return exits
}

func tune(seed uint64) audio.Buffer { return synth.Tune(44100, 5, rand.New(rand.NewPCG(seed, 0))) }

func (r *reader) save(name string, sound audio.Buffer) { r.check(audiofile.Write(r.path(name), sound)) }

func (r *reader) record(folders ...string) {
	for _, folder := range folders {
		r.check(takestest.Plain().Record(r.path(folder), 4))
	}
}

func decodeSweep(t testing.TB, printed string) (sweep daemon.Sweep) {
	t.Helper()
	if err := json.Unmarshal([]byte(printed), &sweep); err != nil {
		t.Fatalf("%v in:\n%s", err, printed)
	}
	return sweep
}

// wantPlantedBugs demands that the demo fails exactly its six bugs, each for what was planted.
func wantPlantedBugs(t testing.TB, demo daemon.Sweep) {
	t.Helper()
	var failures []string
	for _, result := range demo.Results {
		if result.Verdict.String() != "equivalent" {
			failures = append(failures, fmt.Sprint(result.Preset, " ", result.Findings[0].Check))
		}
	}
	if got, want := strings.Join(failures, ", "), "13 spectrum, 411 stereo, 615 decay, 710 pitch, 3524 modulation, 6001 dynamics"; got != want {
		t.Errorf("the demo fails %s; want %s", got, want)
	}
}
