package capture

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/jacktest"
	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

// alsaCard is an ALSA device of exactly two channels, as a USB interface is, whose cables are a JACK client.
// PortAudio 19.6 aborts unless some other entry cannot be opened, as one always is in the system's own config.
const alsaCard = `pcm.card {
	type jack
	playback_ports { 0 cables:input_1  1 cables:input_2 }
	capture_ports { 0 cables:output_1  1 cables:output_2 }
}
pcm.absent { type jack }`

func useALSAConfig(t *testing.T, text string) {
	t.Helper()
	config := filepath.Join(t.TempDir(), "asound.conf")
	if err := os.WriteFile(config, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	t.Setenv("ALSA_CONFIG_PATH", config)
}

// useUSBCard builds testdata/usbcard.c with one of its quirks as ALSA's only device, and routes a unit through it.
func useUSBCard(t *testing.T, quirk string) Options {
	t.Helper()
	plugin := filepath.Join(t.TempDir(), "usbcard.so")
	// PortAudio closes the device between its uses, and the plugin must keep its counts.
	compile := exec.Command(testenv.Program(t, "cc"), "-shared", "-fPIC", "-DPIC", "-DQUIRK="+quirk, "-Wl,-z,nodelete",
		"testdata/usbcard.c", "-o", plugin, "-lasound")
	if printed, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, printed)
	}
	useALSAConfig(t, fmt.Sprintf("pcm_type.usbcard { lib %q } pcm.usbcard { type usbcard } pcm.absent { type hw card 30 }", plugin))
	t.Setenv("JACK_NO_START_SERVER", "1")
	t.Setenv("QUAALM_LOCK_DIR", t.TempDir())
	return Options{SampleRate: rate, Routes: []Route{{Unit: "a", Device: "usbcard", Send: []int{1, 2}, Receive: []int{1, 2}}}}
}

func secondOfSilence(sampleRate int) Request {
	return Request{Stimulus: audio.New(sampleRate, 1, sampleRate)}
}

func TestACardOfTwoOrEightChannelsOpensForFour(t *testing.T) {
	options := useUSBCard(t, "NONE")
	options.Routes[0].Send, options.Routes[0].Receive = []int{3}, []int{3, 4}
	recorder := mustOpen(t, options)
	mustRecord(t, recorder, secondOfSilence(rate))
	if err := recorder.Close(); err != nil {
		t.Error(err)
	}
	options.SampleRate = 96000
	if _, err := Open(t.Context(), options); !strings.Contains(fmt.Sprint(err), "does not run at 96000 Hz") {
		t.Errorf("got %v", err)
	}
}

func TestACardWithFewerChannelsAt96kHzOpensThere(t *testing.T) {
	options := useUSBCard(t, "HALF_THE_CHANNELS_AT_96K")
	options.SampleRate = 96000
	recorder := mustOpen(t, options)
	mustRecord(t, recorder, secondOfSilence(96000))
	if err := recorder.Close(); err != nil {
		t.Error(err)
	}
	options.Routes[0].Receive = []int{5, 6}
	if _, err := Open(t.Context(), options); !strings.Contains(fmt.Sprint(err), "too few channels at 96000 Hz") {
		t.Errorf("got %v", err)
	}
}

// Without paNeverDropInput, PortAudio would drop a period of input here and flag nothing.
func TestAnOutputThatFallsBehindSpoilsTheTake(t *testing.T) {
	_, err := mustOpen(t, useUSBCard(t, "LATE_OUTPUT")).Record(t.Context(), secondOfSilence(rate))
	// PortAudio 19.6 aborts, and one that does not would flag an xrun. Either fault names the card.
	wantFault(t, err, `"usbcard"`)
}

func TestTheKernelEndsAnAudioProcessThatSpinsAtRealTimePriority(t *testing.T) {
	if err := exec.Command("chrt", "--fifo", "1", "true").Run(); err != nil {
		t.Skipf("this user has no real-time priority, so the audio process would have none: %v", err)
	}
	_, err := mustOpen(t, useUSBCard(t, "SPINS")).Record(t.Context(), secondOfSilence(rate))
	// Without the kernel's limit, the fault would be a stall, and come much later.
	wantFault(t, err, "the audio process ended (signal: killed)")
}

func TestNoTakeHearsTheEndOfTheLast(t *testing.T) {
	jacktest.Start(t).Use().Thru("cables")
	useALSAConfig(t, alsaCard)
	recorder := mustOpen(t, thruOptions("card"))
	mustRecord(t, recorder, Request{Stimulus: noise(t, rate, 300*time.Millisecond)})
	if peak := mustRecord(t, recorder, Request{Stimulus: audio.New(rate, 2, rate/4)}).Audio["card"].Peak(); peak != 0 {
		t.Errorf("a take of silence peaks at %g", peak)
	}
}

func TestALSAPlaysOnlyOnTheOutputsThatAreNamed(t *testing.T) {
	jacktest.Start(t).Use().Thru("cables")
	useALSAConfig(t, alsaCard)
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
