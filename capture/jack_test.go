package capture

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/jacktest"
)

const rate = jacktest.SampleRate

// rackOptions has two units and a loopback on a jacktest.Rack named "rack". A busy computer
// causes real xruns, so there are many retakes.
func rackOptions() Options {
	return Options{
		SampleRate: rate, Retakes: 100,
		Routes: []Route{
			{Unit: "a", Device: "rack", Send: []int{1, 2}, Receive: []int{1, 2}},
			{Unit: "b", Device: "RAC", Send: []int{3, 4}, Receive: []int{3, 4}},
		},
		Loopback: &Route{Device: "rack", Send: []int{5}, Receive: []int{5}},
	}
}

func thruOptions(devices ...string) Options {
	options := Options{SampleRate: rate, Retakes: 100}
	for _, device := range devices {
		options.Routes = append(options.Routes, Route{Unit: device, Device: device, Send: []int{1, 2}, Receive: []int{1, 2}})
	}
	return options
}

func wantEcho(t *testing.T, heard, played audio.Buffer) {
	t.Helper()
	for i, channel := range heard.Channels {
		want := append(make([]float32, jacktest.PeriodFrames), played.Channels[i]...)[:played.Frames()]
		if !slices.Equal(channel, want) {
			t.Errorf("channel %d is not what was played, one period late", i+1)
		}
	}
}

func TestPortAudioIsBitExactOnOneInterface(t *testing.T) {
	server := jacktest.Start(t).Use()
	rack := server.Rack("rack", 2)
	server.Freewheel()
	recorder := mustOpen(t, rackOptions())
	if !recorder.SameStream("a", "b") {
		t.Error("two spellings of one device do not share a stream")
	}
	played := noise(t, rate, 12*time.Second)
	for i := range 3 {
		take := mustRecord(t, recorder, Request{Stimulus: played, Pause: time.Duration(i+1) * 337 * time.Millisecond})
		wantEcho(t, take.Audio["a"], played)
		wantEcho(t, take.Audio["b"], played)
		if want := audio.DurationOf(jacktest.PeriodFrames, rate); take.RoundTrip != want || len(take.Clipped) != 0 {
			t.Errorf("round trip %v, want %v; clipped %v", take.RoundTrip, want, take.Clipped)
		}
	}

	if err := rack.Set(1, jacktest.Sound{GainDB: 30}); err != nil {
		t.Fatal(err)
	}
	take := mustRecord(t, recorder, Request{Stimulus: played, Only: "b", Pause: time.Second})
	if take.Audio["a"].Peak() != 0 || fmt.Sprint(take.Clipped) != "map[b:[3 4]]" {
		t.Errorf("driving b alone, loudly: a peaks at %g, clipped %v", take.Audio["a"].Peak(), take.Clipped)
	}
}

func TestPortAudioOnTwoInterfaces(t *testing.T) {
	server := jacktest.Start(t).Use()
	server.Thru("left")
	server.Thru("right")
	server.Freewheel()
	recorder := mustOpen(t, thruOptions("left", "right"))
	played := noise(t, rate, 2*time.Second)
	take := mustRecord(t, recorder, Request{Stimulus: played, Pause: time.Second})
	wantEcho(t, take.Audio["left"], played)
	wantEcho(t, take.Audio["right"], played)

	devices, err := Devices(t.Context())
	devices = slices.DeleteFunc(devices, func(device Device) bool { return device.HostAPI != "JACK" })
	if want := "[{system JACK 2 2 48000} {left JACK 2 2 48000} {right JACK 2 2 48000}]"; err != nil || fmt.Sprint(devices) != want {
		t.Errorf("devices %v, %v; want %s", devices, err, want)
	}

	wiring, err := recorder.ProveWiring(t.Context(), -12)
	if err != nil || !wiring.Proved() || recorder.SameStream("left", "right") {
		t.Fatalf("wiring %+v, %v", wiring, err)
	}
	if got := wiring.Units[1].Channels[1]; got.FromOutput != 2 || got.Latency != audio.DurationOf(jacktest.PeriodFrames, rate) {
		t.Errorf("the second input of the second unit: %+v", got)
	}
}

func TestPortAudioTellsMistakesFromFaults(t *testing.T) {
	server := jacktest.Start(t).Use()
	server.Rack("rack", 2)
	server.Thru("backup")
	server.Freewheel()
	for want, spoil := range map[string]func(*Options){
		`unit "b": send: audio device "rack" has no output 9: choose among its 5`: func(o *Options) { o.Routes[1].Send[1] = 9 },
		`the loopback: receive: audio device "rack" has no input 6`:               func(o *Options) { o.Loopback.Receive[0] = 6 },
		`unit "a": sample_rate: audio device "rack" does not run at 44100 Hz`:     func(o *Options) { o.SampleRate = 44100 },
		`unit "b": device: "ack" matches `:                                        func(o *Options) { o.Routes[1].Device = "ack" },
		`unit "b": receive: channel 1 of "rack" is already used by unit "a"`:      func(o *Options) { o.Routes[1].Receive[0] = 1 },
	} {
		options := rackOptions()
		spoil(&options)
		_, err := Open(t.Context(), options)
		if _, ok := errors.AsType[*SetupError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a SetupError with %q", err, want)
		}
	}

	_, err := Open(t.Context(), thruOptions("no such card", "nor this"))
	wantFault(t, err, `"nor this" is absent`)
	wantFault(t, err, "absent or busy")
	owner := mustOpen(t, rackOptions())
	_, err = Open(t.Context(), thruOptions("backup", "rack"))
	wantFault(t, err, "rack")
	owner.Close()
	mustOpen(t, thruOptions("backup", "rack")) // The failed attempt held on to neither.
}

// countedStream counts the takes that a stream has begun, so that a test can strike during one.
type countedStream struct {
	Stream
	takes atomic.Int32
	began chan struct{} // closed when the first take begins
}

func countTakes(recorder *Recorder) *countedStream {
	counted := &countedStream{Stream: recorder.devices[0].stream, began: make(chan struct{})}
	recorder.devices[0].stream = counted
	return counted
}

func (s *countedStream) Exchange(ctx context.Context, block Block) (Recording, error) {
	if s.takes.Add(1) == 1 {
		close(s.began)
	}
	return s.Stream.Exchange(ctx, block)
}

func TestPortAudioFaults(t *testing.T) {
	server := jacktest.Start(t).Use()
	server.Thru("unit")
	long, short := noise(t, rate, time.Minute), noise(t, rate, 200*time.Millisecond)
	for _, fault := range []struct {
		name         string
		strike, mend func()
	}{{"stopped", server.Suspend, server.Resume}, {"killed", server.Kill, server.Restart}} {
		t.Run(fault.name, func(t *testing.T) {
			recorder := mustOpen(t, thruOptions("unit"))
			stream, failure := countTakes(recorder), make(chan error)
			go func() {
				_, err := recorder.Record(t.Context(), Request{Stimulus: long})
				failure <- err
			}()
			<-stream.began
			fault.strike()
			struck := time.Now()
			wantFault(t, <-failure, `audio device "unit"`)
			if err := recorder.Close(); err != nil {
				t.Error(err)
			}
			t.Logf("reported and closed after %v", time.Since(struck))
			fault.mend()
			wantEcho(t, mustRecord(t, mustOpen(t, thruOptions("unit")), Request{Stimulus: short, Pause: 200 * time.Millisecond}).Audio["unit"], short)
		})
	}
}

func TestPortAudioRetakesAfterARealXrun(t *testing.T) {
	server := jacktest.Start(t).Use()
	server.Thru("unit")
	recorder := mustOpen(t, thruOptions("unit"))
	played := noise(t, rate, time.Second)
	// The server is stopped again and again until a retake begins. The sleeps are the lengths of the runs and the stops.
	stream := countTakes(recorder)
	recording, recorded := context.WithCancel(t.Context())
	var stopping sync.WaitGroup
	defer stopping.Wait()
	defer recorded()
	stopping.Go(func() {
		for stream.takes.Load() < 2 && recording.Err() == nil {
			server.Suspend()
			time.Sleep(300 * time.Millisecond)
			server.Resume()
			time.Sleep(150 * time.Millisecond)
		}
	})
	take := mustRecord(t, recorder, Request{Stimulus: played, Pause: 200 * time.Millisecond})
	if take.Retakes == 0 {
		t.Error("the xruns went unnoticed")
	}
	wantEcho(t, take.Audio["unit"], played)
}

func TestCancellingEndsATake(t *testing.T) {
	jacktest.Start(t).Use().Thru("unit")
	recorder := mustOpen(t, thruOptions("unit"))
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if _, err := recorder.Record(ctx, Request{Stimulus: noise(t, rate, time.Second), Pause: time.Hour}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

// The test binary starts itself as the parent, which records and is then stopped or killed.
func TestTheAudioProcessOutwaitsAndDiesWithItsParent(t *testing.T) {
	if os.Getenv("QUAALM_TEST_PARENT") != "" {
		recorder := mustOpen(t, thruOptions("unit"))
		played := noise(t, rate, time.Second)
		time.AfterFunc(500*time.Millisecond, func() { _ = syscall.Kill(os.Getpid(), syscall.SIGSTOP) })
		wantEcho(t, mustRecord(t, recorder, Request{Stimulus: played, Pause: 200 * time.Millisecond}).Audio["unit"], played)
		if !t.Failed() {
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
		return
	}
	server := jacktest.Start(t).Use()
	server.Thru("unit")
	parent := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	parent.Env = append(os.Environ(), "QUAALM_TEST_PARENT=1")
	parent.Stdout = os.Stdout
	if err := parent.Start(); err != nil {
		t.Fatal(err)
	}
	var status syscall.WaitStatus
	if _, err := syscall.Wait4(parent.Process.Pid, &status, syscall.WUNTRACED, nil); err != nil || !status.Stopped() {
		t.Fatalf("the parent did not stop: %v, status %v", err, status)
	}
	time.Sleep(4 * time.Second) // This is the fault under test: the stop outlasts both the take and the limit on a stall.
	if err := parent.Process.Signal(syscall.SIGCONT); err != nil {
		t.Fatal(err)
	}
	if err := parent.Wait(); err == nil || !strings.Contains(err.Error(), "killed") {
		t.Fatalf("the parent lost audio while it was stopped: %v", err)
	}
	server.AwaitNoStreams()
	mustOpen(t, thruOptions("unit"))
}

func TestPlay(t *testing.T) {
	server := jacktest.Start(t).Use()
	server.Thru("speaker")
	server.Thru("microphone")
	server.Connect("speaker:output_2", "microphone:input_1")
	recorder := mustOpen(t, thruOptions("microphone"))

	// Mono at a rate that JACK refuses must reach the second output.
	sound := noise(t, 44100, 300*time.Millisecond)
	sound.Channels = sound.Channels[:1]
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() {
		var err error
		for err == nil {
			err = Play(ctx, "speak", sound)
		}
		stopped <- err
	}()
	heard := 0.0
	for tries := 0; tries < 100 && heard < sound.Peak()/2; tries++ {
		heard = mustRecord(t, recorder, Request{Stimulus: audio.New(rate, 1, rate/4)}).Audio["microphone"].Peak()
	}
	stop()
	if err := <-stopped; !errors.Is(err, context.Canceled) || heard < sound.Peak()/2 {
		t.Errorf("heard a peak of %g, want %g; ended with %v", heard, sound.Peak(), err)
	}
	if err := Play(t.Context(), "speaker", audio.New(rate, 2, 100)); err != nil {
		t.Error(err)
	}
	wantFault(t, Play(t.Context(), "speaker", audio.New(rate, 3, 100)), "has no output 3")
}

// BenchmarkStall reports how long a stopped server goes unnoticed.
func BenchmarkStall(b *testing.B) {
	server := jacktest.Start(b).Use()
	server.Thru("unit")
	played := noise(b, rate, 12*time.Second)
	for b.Loop() {
		b.StopTimer()
		recorder := mustOpen(b, thruOptions("unit"))
		server.Suspend()
		b.StartTimer()
		_, err := recorder.Record(b.Context(), Request{Stimulus: played})
		wantFault(b, errors.Join(err, recorder.Close()), "stalled")
		server.Resume()
	}
}

// BenchmarkWallTime records a preset's ten takes in real time, and reports by how much that
// outlasts the stimulus, the gaps and the settle.
func BenchmarkWallTime(b *testing.B) {
	jacktest.Start(b).Use().Rack("rack", 2)
	recorder := mustOpen(b, rackOptions())
	played, random := noise(b, rate, 12*time.Second), rand.New(rand.NewPCG(1, 1))
	var ideal time.Duration
	retakes := 0
	for b.Loop() {
		pause := 3 * time.Second
		for range 10 {
			take := mustRecord(b, recorder, Request{Stimulus: played, Pause: pause})
			ideal += time.Duration(1+take.Retakes) * (pause + played.Duration())
			retakes += take.Retakes
			pause = time.Duration(random.Int64N(int64(time.Second)))
		}
	}
	b.ReportMetric(100*(b.Elapsed().Seconds()/ideal.Seconds()-1), "%over")
	b.ReportMetric(float64(retakes), "retakes")
}
