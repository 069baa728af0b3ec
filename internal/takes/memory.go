package takes

import (
	"runtime"

	"github.com/quaalm/quaalm/analysis"
)

// BytesPerSample is the size of a sample in memory.
const BytesPerSample = 4

// MemoryToCompare estimates the most bytes that one comparison holds, given the samples in all
// channels of one take, and the number of takes of both units together.
func MemoryToCompare(samples int64, count int, options analysis.Options) int64 {
	// The first take of each unit is kept, and each core works on one more, with scratch of the same size.
	whole := float64(3 + 2*min(runtime.GOMAXPROCS(0), 4))
	keptShare := 0.1
	if options.Features != analysis.FeaturesMFCC {
		keptShare++
	}
	return int64(float64(samples*BytesPerSample) * (whole + keptShare*float64(count)))
}
