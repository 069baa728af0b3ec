package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// writeSparseTake writes a silent 16-bit WAV file that takes no room on the disk.
func writeSparseTake(path string, seconds, channels uint32) error {
	const rate, sampleBytes, pcm = 48_000, 2, 1
	size := seconds * rate * channels * sampleBytes
	header := fmt.Appendf(binary.LittleEndian.AppendUint32([]byte("RIFF"), 36+size), "WAVEfmt ")
	// Two of the format's words each hold two 16-bit fields.
	for _, word := range []uint32{16, pcm | channels<<16, rate, rate * channels * sampleBytes, channels*sampleBytes | 8*sampleBytes<<16} {
		header = binary.LittleEndian.AppendUint32(header, word)
	}
	header = binary.LittleEndian.AppendUint32(append(header, "data"...), size)
	return errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, header, 0o666), os.Truncate(path, int64(len(header))+int64(size)))
}

func TestTakesThatWouldNotFitInMemoryAreRefusedInOneLine(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	for _, name := range []string{"old/1", "old/2", "old/3", "new/1", "new/2", "new/3"} {
		if err := writeSparseTake(filepath.Join(folder, name+".wav"), 590, 32); err != nil {
			t.Fatal(err)
		}
	}
	channels := func(first int) string {
		var numbers []string
		for i := range 32 {
			numbers = append(numbers, fmt.Sprint(first+i))
		}
		return "[" + strings.Join(numbers, ", ") + "]"
	}
	config := fmt.Sprintf(`
audio.device = "virtual"
units.old = {model = "fixed", send = %[1]s, receive = %[1]s}
units.new = {model = "fixed", send = %[2]s, receive = %[2]s}
sweep = {reference = "old", test = ["new"], presets = [1]}
stimulus.noise = "581s"`, channels(1), channels(33))
	if err := os.WriteFile(filepath.Join(folder, "rig.toml"), []byte(config), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, command := range []string{"compare old new", "sweep rig.toml"} {
		process := exec.Command("sh", "-c", "ulimit -v 3000000 && exec quaalm --data data "+command)
		process.Dir = folder
		output, _ := process.CombinedOutput()
		if process.ProcessState.ExitCode() != int(exitUsage) || bytes.Count(output, []byte("\n")) != 1 || !bytes.Contains(output, []byte("GB of memory")) {
			t.Errorf("%s: %v: %.500s", command, process.ProcessState, output)
		}
	}
}
