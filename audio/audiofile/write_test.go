package audiofile

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/quaalm/quaalm/audio"
)

func TestWriteKeeps24BitsAndClips(t *testing.T) {
	const step = 1.0 / (1 << 23)
	path := filepath.Join(t.TempDir(), "take.wav")
	must(0, Write(path, audio.Buffer{SampleRate: 44100, Channels: [][]float32{{step, -0.6 * step, 0.5, 1, -2}}}))
	got := must(Read(path))
	if want := []float32{step, -step, 0.5, 1 - step, -1}; got.SampleRate != 44100 || !slices.Equal(got.Channels[0], want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	old, bad := noise(3, 100), noise(3, 50000)
	bad.Channels[2][49999] = float32(math.NaN())
	path := filepath.Join(t.TempDir(), "take.wav")
	must(0, Write(path, old))
	if err := Write(path, bad); err == nil || !strings.Contains(err.Error(), path+": channel 3") {
		t.Errorf("got %v", err)
	}
	if left := must(os.ReadDir(filepath.Dir(path))); len(left) != 1 || !same(must(Read(path)), old) {
		t.Errorf("the folder holds %v, or the old file has changed", left)
	}
}

func TestAFullDiskKeepsItsCause(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	if err := Write("/dev/full", noise(1, 10)); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
}

func TestPast4GBTheHeaderIsRF64(t *testing.T) {
	const channels, frames = 32, 192000 * 600
	header := wavHeader(192000, channels, frames)
	path := saved(t, "sparse.wav", header)
	must(0, os.Truncate(path, int64(len(header))+3*channels*frames))
	reader := must(Open(path))
	defer reader.Close()
	if string(header[:4]) != "RF64" || reader.statedFrames != frames || reader.Channels != channels {
		t.Errorf("libsndfile reads %q as %d frames of %d channels", header[:4], reader.statedFrames, reader.Channels)
	}
}
