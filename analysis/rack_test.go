package analysis

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

// rack records simulated units.
type rack struct {
	signal stimulus.Signal
	random *rand.Rand
	// longestGap is in seconds.
	longestGap float64
}

func newRack(seed uint64, sampleRate, channels int, part time.Duration) rack {
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp, options.Seed = part, part, part, seed
	signal, err := stimulus.Generate(options, sampleRate, channels)
	if err != nil {
		panic(err)
	}
	return rack{signal, rand.New(rand.NewPCG(seed, 99)), 100}
}

// smallRack keeps tests quick.
func smallRack(seed uint64) rack { return newRack(seed, 16_000, 2, time.Second) }

func (r rack) record(count int, stages ...synth.Effect) []audio.Buffer {
	takes, at := make([]audio.Buffer, count), synth.Moment{Rand: r.random, Seconds: 100 * r.random.Float64()}
	for i := range takes {
		takes[i], at.Number = r.signal.Clone(), i+1
		for _, apply := range append(slices.Clone(stages), synth.NoiseFloor(-105)) {
			apply(takes[i], at)
		}
		at.Seconds += r.signal.Duration().Seconds() + r.longestGap*r.random.Float64()
	}
	return takes
}

func judged(t testing.TB, reference, test []audio.Buffer, options Options) Result {
	t.Helper()
	result, err := Compare(reference, test, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// after is the rack with the same stimulus and other luck.
func (r rack) after(seed uint64) rack {
	r.random = rand.New(rand.NewPCG(seed, 100))
	return r
}
