package quaalm

import (
	"math"

	"github.com/quaalm/quaalm/audio"
)

// Residue is the largest difference between two takes, and where it lies. Channel counts from 0.
type Residue struct {
	Peak           float64
	Channel, Frame int
}

// Null is the cancellation test of equations 2 and 3, over the frames that both takes have.
func Null(reference, test audio.Buffer) Residue {
	var worst Residue
	for c, channel := range reference.Channels {
		for i, sample := range channel[:min(len(channel), test.Frames())] {
			if z := math.Abs(float64(sample - test.Channels[c][i])); z > worst.Peak {
				worst = Residue{z, c, i}
			}
		}
	}
	return worst
}
