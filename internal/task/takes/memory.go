package takes

import (
	"fmt"
	"path/filepath"
	"runtime"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/memory"
)

// BytesPerSample is the size of a sample in memory.
const BytesPerSample = 4

// MemoryToCompare estimates the most bytes that one comparison holds, given the samples in all
// channels of one take, and the number of takes of both units together.
func MemoryToCompare(samples int64, count int, options analysis.Options) int64 {
	// The first take of each unit is kept, and each core works on one more, with scratch of the same size.
	whole := float64(2 + 2*min(runtime.GOMAXPROCS(0), 4))
	// keptShare is what stays of each take, with the garbage collector's headroom. The panel's was measured at 0.42.
	keptShare := 0.1
	if options.Method == analysis.MethodPanel {
		keptShare = 0.5
	}
	if options.Features != analysis.FeaturesMFCC {
		keptShare++
	}
	return int64(float64(samples*BytesPerSample) * (whole + keptShare*float64(count)))
}

// checkMemory refuses a pair that would not fit, going by the headers of its takes.
func (p Pair) checkMemory(options analysis.Options) error {
	// A take over the limit is refused as it is read.
	samplesIn := func(length time.Duration) int64 {
		return int64(audio.FramesIn(min(length, audio.MaxTakeDuration), p.SampleRate)) * int64(p.Channels)
	}
	needed := MemoryToCompare(samplesIn(p.longest), len(p.Reference)+len(p.Test), options)
	for _, others := range p.others {
		// Both units' takes may be read at once, each with scratch of its size.
		const copies = 4
		needed += copies * samplesIn(others.longest) * BytesPerSample
	}
	if err := memory.Check(needed); err != nil {
		return fmt.Errorf("%s and %s: %w: compare shorter takes, or fewer channels at a time",
			filepath.Dir(p.Reference[0]), filepath.Dir(p.Test[0]), err)
	}
	return nil
}
