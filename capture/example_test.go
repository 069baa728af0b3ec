package capture_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual"
	"github.com/quaalm/quaalm/stimulus"
)

// This example proves the wiring of one unit and records a take, on the virtual rack. To use a real
// audio interface, give its name as the route's Device and leave Options.Open nil.
func ExampleRecorder() {
	const sampleRate = 48_000
	ctx, channels := context.Background(), []int{1, 2}
	control := rig.DefaultOptions()
	control.Model = rig.ModelFixed
	rack, err := virtual.New(virtual.Options{
		SampleRate: sampleRate,
		Units:      []virtual.Unit{{Name: "effect", Control: control, Send: channels, Receive: channels}},
	})
	if err != nil {
		log.Fatal(err)
	}

	recorder, err := capture.Open(ctx, capture.Options{
		SampleRate: sampleRate,
		Routes:     []capture.Route{{Unit: "effect", Device: "virtual", Send: channels, Receive: channels}},
		Open:       rack.Open,
	})
	if err != nil {
		log.Fatal(err)
	}
	defer recorder.Close()

	wiring, err := recorder.ProveWiring(ctx, stimulus.Default().LevelDBFS)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("wiring proved:", wiring.Proved())

	signal, err := stimulus.Generate(stimulus.Default(), sampleRate, len(channels))
	if err != nil {
		log.Fatal(err)
	}
	take, err := recorder.Record(ctx, capture.Request{Stimulus: signal.Buffer, Pause: time.Second})
	if err != nil {
		log.Fatal(err)
	}
	recorded := take.Audio["effect"]
	fmt.Println("recorded", recorded.Duration(), "on", len(recorded.Channels), "channels")
	// Output:
	// wiring proved: true
	// recorded 12s on 2 channels
}
