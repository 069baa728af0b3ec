package analysis_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

// exampleStimulus is shorter than the default one, so that the examples run quickly.
func exampleStimulus() stimulus.Signal {
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp = time.Second, 250*time.Millisecond, time.Second
	signal, err := stimulus.Generate(options, 16_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	return signal
}

// recordAmplifier stands in for the recording of a unit: it applies a gain, and adds a noise floor.
func recordAmplifier(signal stimulus.Signal, gainDB float64, random *rand.Rand) audio.Buffer {
	take, gain := signal.Clone(), math.Pow(10, gainDB/20)
	for _, channel := range take.Channels {
		for i, sample := range channel {
			channel[i] = float32(gain*float64(sample) + 1e-5*random.NormFloat64())
		}
	}
	return take
}

func ExampleCompare() {
	signal, random := exampleStimulus(), rand.New(rand.NewPCG(1, 2))
	var reference, test []audio.Buffer
	for range analysis.MinTakes {
		reference = append(reference, recordAmplifier(signal, 0, random))
		test = append(test, recordAmplifier(signal, 2, random))
	}

	options := analysis.DefaultOptions()
	options.Stimulus = &signal
	result, err := analysis.Compare(reference, test, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict)
	if leading := result.Findings[0]; leading.Check == analysis.CheckLevel {
		fmt.Printf("the level differs by %.1f dB\n", *leading.Value-*leading.Reference)
	}
	// Output:
	// different
	// the level differs by 2.0 dB
}

// A comparison accepts each take as it is recorded, and says when more would not change the verdict.
func ExampleComparison() {
	signal, random := exampleStimulus(), rand.New(rand.NewPCG(1, 2))
	options := analysis.DefaultOptions()
	options.Stimulus = &signal
	comparison, err := analysis.NewComparison(options)
	if err != nil {
		log.Fatal(err)
	}
	for take := 0; take < 10 && !comparison.Advice().Settled; take++ {
		if err := comparison.AddReference(recordAmplifier(signal, 0, random)); err != nil {
			log.Fatal(err)
		}
		if err := comparison.AddTest(recordAmplifier(signal, 0.1, random)); err != nil {
			log.Fatal(err)
		}
	}
	result, err := comparison.Result()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict)
	// Output: equivalent
}
