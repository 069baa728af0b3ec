package audio_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
)

func TestMeasuresSpanAllChannels(t *testing.T) {
	buffer := audio.Buffer{SampleRate: 8000, Channels: [][]float32{{0, 0.5}, {-1, 0.5}}}
	if got := buffer.Peak(); got != 1 {
		t.Errorf("peak %v, want 1", got)
	}
	if got, want := buffer.RMS(), math.Sqrt(1.5/4); got != want {
		t.Errorf("rms %v, want %v", got, want)
	}
	if got := buffer.Duration(); got != 250*time.Microsecond {
		t.Errorf("duration %v, want 250µs", got)
	}
}

func TestSliceSharesAndCloneDoesNot(t *testing.T) {
	buffer := audio.New(8000, 1, 4)
	buffer.Slice(2, 4).Channels[0][0] = 1
	buffer.Clone().Channels[0][2] = 5
	if got := buffer.Channels[0][2]; got != 1 {
		t.Errorf("sample is %v, want 1", got)
	}
}

func TestCheckTakeNamesTheLimit(t *testing.T) {
	if err := audio.CheckTake(192000, 32, 192000*600); err != nil {
		t.Errorf("the largest take was refused: %v", err)
	}
	for want, err := range map[string]error{
		"8000 to 192000 Hz": audio.CheckTake(7999, 2, 1),
		"1 to 32":           audio.CheckTake(48000, 33, 1),
		"10 minutes":        audio.CheckTake(48000, 2, 48000*600+1),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want the limit %q", err, want)
		}
	}
}
