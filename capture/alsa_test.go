package capture

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/internal/jacktest"
)

// alsaCard is an ALSA device of exactly two channels, as a USB interface is, whose cables are a JACK client.
// PortAudio 19.6 aborts unless some other entry cannot be opened, as one always is in the system's own config.
const alsaCard = `pcm.card {
	type jack
	playback_ports { 0 cables:input_1  1 cables:input_2 }
	capture_ports { 0 cables:output_1  1 cables:output_2 }
}
pcm.absent { type jack }`

func TestALSAPlaysOnlyOnTheOutputsThatAreNamed(t *testing.T) {
	jacktest.Start(t).Use().Thru("cables")
	config := filepath.Join(t.TempDir(), "asound.conf")
	if err := os.WriteFile(config, []byte(alsaCard), 0o644); err != nil {
		t.Fatal(err)
	}
	t.Setenv("ALSA_CONFIG_PATH", config)
	recorder := mustOpen(t, Options{SampleRate: rate, Retakes: 100, Routes: []Route{{Unit: "a", Device: "card", Send: []int{1}, Receive: []int{1, 2}}}})
	played := noise(t, rate, time.Second)
	played.Channels = played.Channels[:1]
	heard := mustRecord(t, recorder, Request{Stimulus: played}).Audio["a"].Channels
	if sent := played.Channels[0]; !slices.Contains(heard[0], slices.Max(sent[:rate/4])) {
		t.Error("input 1 is not what was played")
	}
	if slices.Max(heard[1]) != 0 {
		t.Error("output 2 played too")
	}
}
