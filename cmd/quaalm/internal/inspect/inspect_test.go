package inspect

import (
	"context"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
)

// writeSparse writes a WAV file of 8-bit mono at 8 kHz, whose samples take up no disk.
func writeSparse(t *testing.T, length time.Duration) string {
	t.Helper()
	size := uint32(audio.FramesIn(length, 8000))
	header := binary.LittleEndian.AppendUint32([]byte("RIFF"), size+36)
	header = append(header, "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x40\x1f\x00\x00\x40\x1f\x00\x00\x01\x00\x08\x00data"...)
	header = binary.LittleEndian.AppendUint32(header, size)
	path := filepath.Join(t.TempDir(), "long.wav")
	if err := errors.Join(os.WriteFile(path, header, 0o644), os.Truncate(path, int64(len(header))+int64(size))); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAFileOverTheLimitIsRefusedUnread(t *testing.T) {
	var reported []int
	options := Options{Progress: func(done, _ int, _ string) { reported = append(reported, done) }}
	reports, err := Files(t.Context(), []string{writeSparse(t, LongestFile+time.Second)}, options)
	if err != nil || !strings.Contains(reports[0].Error, "limit of 3 hours") || len(reported) != 1 {
		t.Errorf("got %+v, %v, after progress %v", reports, err, reported)
	}
}

func TestAnInterruptionStopsWithinAFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var reported []int
	options := Options{Progress: func(done, _ int, _ string) { reported = append(reported, done); cancel() }}
	if _, err := Files(ctx, []string{writeSparse(t, time.Hour)}, options); !errors.Is(err, context.Canceled) || !slices.Equal(reported, []int{1, 100}) {
		t.Errorf("got %v, after progress %v", err, reported)
	}
}
