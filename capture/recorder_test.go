package capture

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

const simulatedRate = 8000

// wire maps what a sample of output does to the inputs. Channel n is at index n-1.
type wire func(out, in []float32)

// simulation is an interface of eight channels whose time passes only during exchanges.
type simulation struct {
	wire wire
	// spoil, if set, may damage the recording of each exchange, counted from 0.
	spoil     func(exchange int, recording *Recording)
	options   StreamOptions
	exchanges int
	frames    int
	closed    bool
}

func (s *simulation) open(_ context.Context, options StreamOptions) (Stream, error) {
	s.options = options
	return s, nil
}

func (s *simulation) Exchange(_ context.Context, block Block) (Recording, error) {
	recording := Recording{In: audio.New(0, len(s.options.Inputs), block.Frames).Channels}
	out, in := make([]float32, 8), make([]float32, 8)
	for frame := -block.Lead; frame < block.Frames; frame++ {
		for i, output := range s.options.Outputs {
			if frame >= 0 && block.Out[i] != nil {
				out[output-1] = block.Out[i][frame]
			}
		}
		clear(in)
		s.wire(out, in)
		for i, input := range s.options.Inputs {
			if frame >= 0 {
				recording.In[i][frame] = in[input-1]
			}
		}
	}
	if s.spoil != nil {
		s.spoil(s.exchanges, &recording)
	}
	s.exchanges++
	s.frames += block.Lead + block.Frames
	return recording, nil
}

func (s *simulation) Close() error {
	s.closed = true
	return nil
}

// rig has unit a on channel 1 and unit b on channel 2.
func (s *simulation) rig() Options {
	return Options{SampleRate: simulatedRate, Retakes: 2, Open: s.open, Routes: []Route{
		{Unit: "a", Device: "card", Send: []int{1}, Receive: []int{1}},
		{Unit: "b", Device: "card", Send: []int{2}, Receive: []int{2}},
	}}
}

func straight(out, in []float32) { copy(in, out) }

// effect turns one sample into another.
type effect func(float32) float32

func delay(frames int, feedback float32) effect {
	line, at := make([]float32, frames), 0
	return func(sample float32) float32 {
		at = (at + 1) % frames
		old := line[at]
		line[at] = sample + feedback*old
		return old
	}
}

// analogueLoopback puts an inverting, band-limited, noisy path of 300 frames on channel 8.
func analogueLoopback() wire {
	cable, random := delay(300, 0), rand.New(rand.NewPCG(1, 1))
	var smooth, offset float32
	return func(out, in []float32) {
		straight(out, in)
		smooth += 0.7 * (cable(out[7]) - smooth)
		offset += 0.001 * (smooth - offset)
		in[7] = -0.5*(smooth-offset) + 3e-5*float32(random.NormFloat64()) + 1e-3*in[0]
	}
}

func noise(t testing.TB, sampleRate int, length time.Duration) audio.Buffer {
	t.Helper()
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp = length, 0, 0
	signal, err := stimulus.Generate(options, sampleRate, 2)
	if err != nil {
		t.Fatal(err)
	}
	return signal.Buffer
}

func mustOpen(t testing.TB, options Options) *Recorder {
	t.Helper()
	recorder, err := Open(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { recorder.Close() })
	return recorder
}

func mustRecord(t testing.TB, recorder *Recorder, request Request) Take {
	t.Helper()
	take, err := recorder.Record(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	return take
}

func wantFault(t testing.TB, err error, text string) {
	t.Helper()
	if _, mistake := errors.AsType[*SetupError](err); err == nil || mistake || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want a fault with %q", err, text)
	}
}

func TestChannelsFollowTheRoutes(t *testing.T) {
	card := &simulation{wire: straight}
	options := card.rig()
	options.Routes[0].Send, options.Routes[0].Receive = []int{6, 3, 4}, []int{3, 6, 4}
	played := noise(t, simulatedRate, time.Second)
	take := mustRecord(t, mustOpen(t, options), Request{Stimulus: played, Pause: 250 * time.Millisecond})
	left, right := played.Channels[0], played.Channels[1]
	for unit, want := range map[string][][]float32{"a": {right, left, left}, "b": {left}} {
		if !slices.EqualFunc(take.Audio[unit].Channels, want, slices.Equal) {
			t.Errorf("unit %s has the wrong channels", unit)
		}
	}
	if card.frames != 10_000 {
		t.Errorf("%d frames passed, want the pause and the stimulus", card.frames)
	}
}

func TestXrunsAreRetakenWithinTheBudget(t *testing.T) {
	card := &simulation{wire: straight, spoil: func(exchange int, recording *Recording) {
		if exchange != 2 {
			recording.Xruns = 1
		}
	}}
	recorder := mustOpen(t, card.rig())
	request := Request{Stimulus: noise(t, simulatedRate, time.Second)}
	if take := mustRecord(t, recorder, request); take.Retakes != 2 {
		t.Errorf("%d retakes, want 2", take.Retakes)
	}
	_, err := recorder.Record(t.Context(), request)
	wantFault(t, err, `no clean take with 2 retakes: the driver of "card" lost audio`)
	if card.exchanges != 6 {
		t.Errorf("%d exchanges, want 6", card.exchanges)
	}
}

func TestTheLoopbackTellsTheRigsGlitchFromTheUnits(t *testing.T) {
	const unitInput, loopbackInput = 0, 2
	for name, damage := range map[string]func([]float32){
		"one sample zeroed":  func(s []float32) { s[slices.Index(s, slices.Max(s[9000:10000]))] = 0 },
		"one sample dropped": func(s []float32) { copy(s[9000:], s[9001:]) },
		"a buffer repeated":  func(s []float32) { copy(s[5000:], s[5000-1024:]) },
		"an early dropout":   func(s []float32) { clear(s[500:532]) },
		"a late dropout":     func(s []float32) { clear(s[len(s)-32:]) },
	} {
		for input, want := range map[int]int{unitInput: 0, loopbackInput: 1} {
			card := &simulation{wire: analogueLoopback(), spoil: func(exchange int, recording *Recording) {
				if exchange == 1 {
					damage(recording.In[input])
				}
			}}
			options := card.rig()
			options.Loopback = &Route{Device: "card", Send: []int{8}, Receive: []int{8}}
			recorder := mustOpen(t, options)
			short := mustRecord(t, recorder, Request{Stimulus: noise(t, simulatedRate, 100*time.Millisecond)})
			take := mustRecord(t, recorder, Request{Stimulus: noise(t, simulatedRate, 2*time.Second)})
			if short.Retakes != 0 || short.Audio["a"].Frames() != 800 || take.Retakes != want || take.RoundTrip != audio.DurationOf(300, simulatedRate) {
				t.Errorf("%s on stream input %d: %d and %d retakes, want 0 and %d; round trip %v", name, input, short.Retakes, take.Retakes, want, take.RoundTrip)
			}
		}
	}
}

func TestAnUnpluggedLoopbackIsAFault(t *testing.T) {
	options := (&simulation{wire: straight}).rig()
	options.Loopback = &Route{Device: "card", Send: []int{7}, Receive: []int{8}}
	_, err := mustOpen(t, options).Record(t.Context(), Request{Stimulus: noise(t, simulatedRate, time.Second)})
	wantFault(t, err, `cable output 7 of "card" straight to its input 8`)
}

func TestClippingIsReportedAndNotRetaken(t *testing.T) {
	card := &simulation{wire: straight, spoil: func(_ int, recording *Recording) {
		recording.In[0][5], recording.In[1][5] = 0.999, 32767.0/32768
	}}
	take := mustRecord(t, mustOpen(t, card.rig()), Request{Stimulus: noise(t, simulatedRate, time.Second)})
	if fmt.Sprint(take.Clipped) != "map[b:[2]]" || take.Retakes != 0 {
		t.Errorf("clipped %v after %d retakes", take.Clipped, take.Retakes)
	}
}

func TestOpenRefusesBadRoutes(t *testing.T) {
	for want, spoil := range map[string]func(*Options){
		`unit "b": receive: channel 1 of "card" is already used by unit "a"`: func(o *Options) { o.Routes[1].Receive = []int{1} },
		`unit "b": send: channel 1 of "card" is already used by unit "a"`:    func(o *Options) { o.Routes[1].Send = []int{1} },
		`unit "a": send: there is no channel 0`:                              func(o *Options) { o.Routes[0].Send = []int{0} },
		`unit "a": receive: give from 1 to 32 channels`:                      func(o *Options) { o.Routes[0].Receive = nil },
		`unit "a": sample_rate: a sample rate of 0 Hz`:                       func(o *Options) { o.SampleRate = 0 },
		`the loopback: send: give exactly one channel`:                       func(o *Options) { o.Loopback = &Route{Device: "card"} },
		`the loopback: device: no unit is on "other"`:                        func(o *Options) { o.Loopback = &Route{Device: "other", Send: []int{1}, Receive: []int{1}} },
	} {
		options := (&simulation{}).rig()
		spoil(&options)
		_, err := Open(t.Context(), options)
		if _, ok := errors.AsType[*SetupError](err); !ok || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want a SetupError with %q", err, want)
		}
	}
}

func TestAFailedOpenReleasesTheOtherDevices(t *testing.T) {
	card := &simulation{}
	options := card.rig()
	options.Routes[1].Device = "absent"
	options.Open = func(ctx context.Context, stream StreamOptions) (Stream, error) {
		if stream.Device == "absent" {
			return nil, errors.New("unplugged")
		}
		return card.open(ctx, stream)
	}
	_, err := Open(t.Context(), options)
	wantFault(t, err, "unplugged")
	if !card.closed {
		t.Error("the first device is still open")
	}
}
