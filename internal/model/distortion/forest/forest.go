// Package forest is a random forest (Breiman, 2001) that sorts sound into five classes of quality.
package forest

import (
	"math"
	"slices"
)

// Classes is the number of classes, from 0 (bad) to 4 (excellent).
const Classes = 5

// ClassOf rounds a quality from 0 to 1 to the nearest quarter, and a tie down.
func ClassOf(quality float64) int {
	return min(max(int(math.Ceil(quality*(Classes-1)-0.5)), 0), Classes-1)
}

// Forest is safe for concurrent use.
type Forest struct {
	// edges holds, for each feature, the rising values at which one bin ends and the next begins.
	edges [][]float32
	// Each tree lists its nodes depth first, so a branch's lower child follows it.
	trees [][]node
}

// node is a leaf if upper is 0.
type node struct {
	upper   int32  // the child for bins above value
	feature uint16 // of a branch
	value   uint8  // a branch's last lower bin; a leaf's mean quality, in 255ths
}

// Features is the length of the vectors that the forest reads.
func (f *Forest) Features() int { return len(f.edges) }

// Quality is the mean of the middle half of the trees' answers. Like a vote, that ignores a
// minority far off; unlike one, it moves smoothly.
func (f *Forest) Quality(features []float32) float64 {
	bins := make([]uint8, len(f.edges))
	for i, edges := range f.edges {
		bins[i] = binOf(features[i], edges)
	}
	answers := make([]uint8, len(f.trees))
	for t, tree := range f.trees {
		at := int32(0)
		for tree[at].upper != 0 {
			if n := tree[at]; bins[n.feature] > n.value {
				at = n.upper
			} else {
				at++
			}
		}
		answers[t] = tree[at].value
	}
	slices.Sort(answers)
	sum, middle := 0, answers[len(answers)/4:len(answers)-len(answers)/4]
	for _, answer := range middle {
		sum += int(answer)
	}
	return float64(sum) / float64(math.MaxUint8*len(middle))
}

func binOf(value float32, edges []float32) uint8 {
	bin, _ := slices.BinarySearch(edges, value)
	return uint8(bin)
}
