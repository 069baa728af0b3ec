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

// manualSetting is what a page of the manual assumes, and which of its commands do not exit with 0.
type manualSetting struct {
	prepare func(*reader)
	exits   map[string]exitCode
}

var manualSettings = map[string]manualSetting{
	"README.md": {exits: different("quaalm sweep rig.toml")},
	"baselines.md": {prepare: func(r *reader) {
		r.run("quaalm init --example line-demo station.toml", exitDone)
	}},
	"ci.md": {prepare: func(r *reader) {
		const short = "stimulus = {noise = '1s', silence = '500ms', chirp = '500ms'}\n"
		r.write("rig.toml", short+"sweep.presets = [1]\nunits.old = {model = 'software', command = ['cat']}")
		r.write("ci.toml", short+blocks(r.page, "text")[0])
		r.check(os.WriteFile(r.path("build/effect"), []byte("#!/bin/sh\nexec cat\n"), 0o755))
	}},
	"compare.md": {prepare: func(r *reader) {
		r.record("REFERENCE", "TEST", "12/old", "12/new", "221/old", "221/new")
		r.write("labels.csv", blocks(r.page, "csv")[0])
	}},
	"daemon.md": {exits: different("quaalm submit rig.toml --wait")},
	"distortion-model.md": {prepare: func(r *reader) {
		for i := range uint64(3) {
			r.save(fmt.Sprintf("my-music/%d/a.wav", i), synth.Melody(16000, 3, i))
			r.save(fmt.Sprintf("my-speech/%d/a.wav", i), synth.Vowels(16000, 3, i))
		}
		r.save("take.wav", tune(1))
	}},
	"fleet.md": {
		prepare: func(r *reader) { r.blanks = []string{"nats://HOST:4222", natstest.Start(r).URL} },
		exits:   different("quaalm submit rig.toml --fleet nats://HOST:4222 --wait"),
	},
	"grade.md": {prepare: func(r *reader) {
		r.save("interview.wav", synth.Vowels(16000, 2, 1))
		r.save("source.wav", synth.Melody(16000, 2, 1))
		r.save("take.flac", synth.ClipDB(synth.Melody(16000, 2, 1), 10))
	}},
	"inspect.md": {
		prepare: func(r *reader) {
			for i := range uint64(10) {
				r.save(fmt.Sprintf("Music/%d.wav", i), tune(i))
			}
			r.save("transfers/side-a.flac", tune(10))
			r.save("transfers/side-b.flac", synth.Tone(tune(11), 50, -30))
			r.save("flute.wav", tune(13))
			r.save("master.wav", tune(12))
			r.save("copy.wav", audio.Buffer{SampleRate: 48000, Channels: tune(12).Channels})
		},
		exits: different("quaalm inspect transfers/", "quaalm inspect copy.wav --reference master.wav", "quaalm inspect transfers/ --riaa-model mine.json"),
	},
	"install.md": {
		prepare: func(r *reader) { r.Cleanup(func() { wantPlantedBugs(r, r.latestSweep()) }) },
		exits:   different("quaalm sweep demo.toml"),
	},
	"line.md": {
		prepare: func(r *reader) {
			r.check(os.CopyFS(r.path("configs"), os.DirFS(repository+"/configs")))
			r.testUnits(4)
		},
		exits: different("quaalm line configs/line-demo-faulty.toml --serial-number SN000124"),
	},
	"line-trends.md": {prepare: func(r *reader) {
		r.testUnits(1)
		r.blanks = []string{"SN000123", "SN000001"}
	}},
	"listening.md": {prepare: func(r *reader) {
		r.follow("quaalm serve rig.toml", exitDone)
		r.run("quaalm submit rig.toml --presets 13 --wait", exitDifferent)
		r.follow(`curl -H 'Content-Type: application/json' -d '{"preset": 13, "unit": "new", "label": "different"}' `+
			r.daemon.Server+"/api/v1/sweeps/"+r.latestSweep().ID+"/judgments", exitDone)
	}},
	"loudspeaker.md": {prepare: func(r *reader) {
		r.save("best-loudspeaker.wav", synth.Melody(16000, 2, 1))
		r.save("microphone.wav", synth.ClipDB(synth.Melody(16000, 2, 1), 10))
		r.check(writeRatedRecordings(r.folder))
	}},
	"reports.md": {prepare: func(r *reader) {
		r.run("quaalm sweep rig.toml --presets 13", exitDifferent)
		r.blanks = []string{"20261221-101500-a1b2", r.latestSweep().ID}
		r.record("takes/old", "takes/new")
	}},
	"review.md": {
		prepare: func(r *reader) {
			r.run("quaalm sweep rig.toml --presets 13,10007", exitDifferent)
			r.blanks = []string{"20261221-101500-a1b2", r.latestSweep().ID, "--build 2.1.0-b17", "--build 2.1.0-b17 --presets 13"}
		},
		exits: different("quaalm sweep rig.toml --build 2.1.0-b17", "quaalm sweep rig.toml --rerun 20261221-101500-a1b2 --build 2.1.0-b18",
			"quaalm rejudge 20261221-101500-a1b2 --config rig.toml"),
	},
	"software.md": {exits: different("quaalm sweep sox.toml")},
	"sweeps.md":   {exits: different("quaalm sweep rig.toml", "quaalm sweep rig.toml --presets 12,3524", "quaalm sweep rig.toml --resume")},
	"words.md": {prepare: func(r *reader) {
		server := jacktest.Start(r)
		server.Thru("desk")
		server.Freewheel()
		r.env, r.typed = append(r.env, server.Env()...), "1\n-1\n0.5\n0\n-0.5\nq\n"
		r.save("mix.flac", tune(1))
	}},
}

// testUnits puts some good units on the record of the demo's station, against a baseline of their own.
func (r *reader) testUnits(count int) {
	demo, err := os.ReadFile(repository + "/configs/line-demo.toml")
	r.check(err)
	r.write("earlier.toml", strings.Replace(string(demo), `"golden"`, `"earlier"`, 1))
	r.run("quaalm baseline record earlier earlier.toml", exitDone)
	for unit := range count {
		r.run(fmt.Sprintf("quaalm line earlier.toml --serial-number SN%06d", unit+1), exitDone)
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
