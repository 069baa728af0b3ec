package forest

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
)

// A feature is cut into this many bins, of about equal counts.
const maxBins = 64

// Example is a vector of features and its quality, from 0 to 1.
type Example struct {
	Features []float32
	Quality  float64
}

// Options sets up Grow.
type Options struct {
	Trees int
	// MinLeaf is the fewest examples in a leaf. It bounds the forest's size.
	MinLeaf int
	// Groups lists the features that may be used. A branch tries the square root of their number,
	// drawing a group first, so that a group of hundreds does not crowd out the rest.
	Groups [][]int
	Seed   uint64
}

// Grow fits each tree to a bootstrap sample of the examples, splitting on the Gini impurity of
// their classes, and within one class on five finer steps. The result does not depend on the number of processors.
func Grow(ctx context.Context, examples []Example, options Options) (*Forest, error) {
	f := &Forest{edges: make([][]float32, len(examples[0].Features)), trees: make([][]node, options.Trees)}
	shared := grower{Options: options, examples: examples, columns: make([][]uint8, len(f.edges))}
	used := slices.Concat(options.Groups...)
	for _, feature := range used {
		f.edges[feature], shared.columns[feature] = binFeature(examples, feature)
	}
	for _, example := range examples {
		shared.classes = append(shared.classes, uint8(ClassOf(example.Quality)))
		shared.steps = append(shared.steps, stepOf(example.Quality))
	}
	shared.tries = int(math.Round(math.Sqrt(float64(len(used)))))

	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for t := range f.trees {
		workers.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			g := shared
			g.random = rand.New(rand.NewPCG(options.Seed, uint64(t)))
			rows := make([]int32, len(examples))
			for i := range rows {
				rows[i] = g.random.Int32N(int32(len(rows)))
			}
			slices.Sort(rows)
			g.grow(rows)
			f.trees[t] = g.tree
			return nil
		})
	}
	return f, workers.Wait()
}

// stepOf is a quality's place within its class, on the scale of the classes.
func stepOf(quality float64) uint8 {
	const halfWidth = 0.5 / (Classes - 1)
	centre := float64(ClassOf(quality)) / (Classes - 1)
	low, high := max(centre-halfWidth, 0), min(centre+halfWidth, 1)
	return uint8(ClassOf((quality - low) / (high - low)))
}

func binFeature(examples []Example, feature int) (edges []float32, column []uint8) {
	const mostSorted = 8192
	var values []float32
	for i, step := 0, len(examples)/mostSorted|1; i < len(examples); i += step {
		values = append(values, examples[i].Features[feature])
	}
	slices.Sort(values)
	for bin := 1; bin < maxBins; bin++ {
		edges = append(edges, values[bin*len(values)/maxBins])
	}
	edges, column = slices.Compact(edges), make([]uint8, len(examples))
	for i, example := range examples {
		column[i] = binOf(example.Features[feature], edges)
	}
	return edges, column
}

type grower struct {
	Options
	examples []Example
	columns  [][]uint8 // each feature's bin for each example
	// These hold each example's class, and its step within that class.
	classes, steps []uint8
	tries          int
	random         *rand.Rand
	counts         [maxBins]classCounts // all 0 between calls of bestCut
	tree           []node
}

type classCounts [Classes]int32

// count tallies the rows' labels, and says whether they are all alike.
func count(rows []int32, labels []uint8) (total classCounts, isPure bool) {
	for _, row := range rows {
		total[labels[row]]++
	}
	return total, int(slices.Max(total[:])) == len(rows)
}

func (g *grower) grow(rows []int32) {
	labels := g.classes
	total, isPure := count(rows, labels)
	if isPure {
		labels = g.steps
		total, isPure = count(rows, labels)
	}
	var branch node
	var purest float64
	if len(rows) >= 2*g.MinLeaf && !isPure {
		for range g.tries {
			group := g.Groups[g.random.IntN(len(g.Groups))]
			feature := group[g.random.IntN(len(group))]
			if bin, purity := g.bestCut(rows, g.columns[feature], labels, total); purity > purest {
				branch, purest = node{feature: uint16(feature), value: bin}, purity
			}
		}
	}
	if purest == 0 {
		g.addLeaf(rows)
		return
	}
	lower, column := 0, g.columns[branch.feature]
	for i, row := range rows {
		if column[row] <= branch.value {
			rows[i], rows[lower] = rows[lower], row
			lower++
		}
	}
	at := len(g.tree)
	g.tree = append(g.tree, branch)
	g.grow(rows[:lower])
	g.tree[at].upper = int32(len(g.tree))
	g.grow(rows[lower:])
}

func (g *grower) addLeaf(rows []int32) {
	var sum float64
	for _, row := range rows {
		sum += g.examples[row].Quality
	}
	g.tree = append(g.tree, node{value: uint8(math.Round(sum / float64(len(rows)) * math.MaxUint8))})
}

// bestCut finds the last lower bin that leaves the two sides purest. Purity is Σ count²/size over
// sides and classes, and 0 where no cut leaves both sides large enough.
func (g *grower) bestCut(rows []int32, column, labels []uint8, total classCounts) (cut uint8, purest float64) {
	var occupied uint64
	for _, row := range rows {
		bin := column[row] % maxBins
		g.counts[bin][labels[row]]++
		occupied |= 1 << bin
	}
	var lower classCounts
	for size := 0; occupied != 0; {
		bin := bits.TrailingZeros64(occupied)
		occupied &= occupied - 1
		var lowerSquares, upperSquares int
		for class, count := range g.counts[bin] {
			lower[class], size = lower[class]+count, size+int(count)
			below, above := int(lower[class]), int(total[class]-lower[class])
			lowerSquares, upperSquares = lowerSquares+below*below, upperSquares+above*above
		}
		g.counts[bin] = classCounts{}
		if min(size, len(rows)-size) < g.MinLeaf {
			continue
		}
		if purity := float64(lowerSquares)/float64(size) + float64(upperSquares)/float64(len(rows)-size); purity > purest {
			cut, purest = uint8((bin+bits.TrailingZeros64(occupied)-1)/2), purity // midway through any empty bins
		}
	}
	return cut, purest
}
