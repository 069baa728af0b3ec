package daemon_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

func ExampleRunSweep() {
	config, err := configs.Load("testdata/example.toml")
	if err != nil {
		log.Fatal(err)
	}
	dataDir, err := os.MkdirTemp("", "quaalm-example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dataDir)

	sweep, err := daemon.RunSweep(context.Background(), config, daemon.SweepOptions{DataDir: dataDir})
	if err != nil {
		log.Fatal(err)
	}
	// A fault of the rig is not an error. It leaves the sweep in another state than Finished.
	fmt.Println("the sweep is", sweep.State, "and", sweep.Verdict)
	for _, result := range sweep.Results {
		fmt.Println("preset", result.Preset, "is", result.Verdict)
	}
	// Output:
	// the sweep is finished and different
	// preset 12 is equivalent
	// preset 13 is different
}

// This example needs a daemon, such as that of "quaalm serve".
func ExampleClient() {
	config, err := configs.Load("testdata/example.toml")
	if err != nil {
		log.Fatal(err)
	}
	ctx, client := context.Background(), daemon.Client{Server: "http://" + configs.DefaultListen}
	queued, err := client.Submit(ctx, config.Job)
	if err != nil {
		log.Fatal(err)
	}
	sweep, err := client.Wait(ctx, queued.ID, func(event daemon.Event) {
		if event.Kind == daemon.EventResult {
			fmt.Println(event.Done, "of", event.Presets, "presets are done")
		}
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, cause := range daemon.Causes(sweep) {
		fmt.Println(cause.Headline)
	}
}
