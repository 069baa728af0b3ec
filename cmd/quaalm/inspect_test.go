package main

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func TestInspectScripts(t *testing.T) {
	runScripts(t, "testdata/inspect", map[string]func(*testscript.TestScript, bool, []string){"tune": scriptTune})
}

// scriptTune is "tune FILE SEED [DAMAGE...]": it writes 5 s of synthesised music.
func scriptTune(script *testscript.TestScript, _ bool, args []string) {
	damages := map[string]func(audio.Buffer) audio.Buffer{
		"click": func(clean audio.Buffer) audio.Buffer { return synth.Click(clean, 0.125, 0.5) },
		"hum":   func(clean audio.Buffer) audio.Buffer { return synth.Tone(clean, 60, -30) },
		"fast":  func(clean audio.Buffer) audio.Buffer { return synth.Speed(clean, 2) },
		"at-48k": func(clean audio.Buffer) audio.Buffer {
			return audio.Buffer{SampleRate: 48000, Channels: clean.Channels}
		},
		"no-riaa": func(clean audio.Buffer) audio.Buffer { return synth.Mix(synth.SkipRIAA(clean), 0.3, 0, 0, 0.3) },
		"empty":   func(clean audio.Buffer) audio.Buffer { return clean.Slice(0, 0) },
	}
	seed, err := strconv.ParseUint(args[1], 10, 64)
	script.Check(err)
	tune := synth.Tune(44100, 5, rand.New(rand.NewPCG(seed, 0)))
	for _, name := range args[2:] {
		tune = damages[name](tune)
	}
	path := script.MkAbs(args[0])
	script.Check(os.MkdirAll(filepath.Dir(path), 0o755))
	script.Check(audiofile.Write(path, tune))
}
