package main

import (
	"encoding/binary"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

func TestGradeScripts(t *testing.T) {
	runScripts(t, "testdata/grade", map[string]func(*testscript.TestScript, bool, []string){"sound": scriptSound, "overlong": scriptOverlong})
}

// scriptSound is "sound [-clip DB] [-seconds S] melody|vowels|silence|stimulus FILE".
func scriptSound(script *testscript.TestScript, _ bool, args []string) {
	const rate = 16000
	flags := flag.NewFlagSet("sound", flag.ContinueOnError)
	clipDB, seconds := flags.Float64("clip", 0, ""), flags.Float64("seconds", 2, "")
	script.Check(flags.Parse(args))
	sound := audio.New(rate, 1, int(*seconds*rate))
	switch flags.Arg(0) {
	case "melody":
		sound = synth.Melody(rate, *seconds, 1)
	case "vowels":
		sound = synth.Vowels(rate, *seconds, 1)
	case "stimulus":
		signal, err := stimulus.Generate(stimulus.Default(), rate, 1)
		script.Check(err)
		sound = signal.Buffer
	}
	path := script.MkAbs(flags.Arg(1))
	script.Check(os.MkdirAll(filepath.Dir(path), 0o755))
	script.Check(audiofile.Write(path, synth.ClipDB(sound, *clipDB)))
}

// scriptOverlong is "overlong FILE": a sparse Sun audio file of three hours and a second.
func scriptOverlong(script *testscript.TestScript, _ bool, args []string) {
	const headerBytes, dataBytes, linear8Bit, rate = 24, (3*3600 + 1) * 8000, 2, 8000
	header, err := binary.Append([]byte(".snd"), binary.BigEndian, []uint32{headerBytes, dataBytes, linear8Bit, rate, 1})
	script.Check(err)
	script.Check(os.WriteFile(script.MkAbs(args[0]), header, 0o644))
	script.Check(os.Truncate(script.MkAbs(args[0]), headerBytes+dataBytes))
}
