package prequel

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
)

// A step is kept only if it takes this share off the error, so a climb ends where it stagnates.
const leastGain = 0.005

// landscape is the training half, over which the constants are sought.
type landscape struct {
	samples    []spectra
	ratings    []float64
	levelDBSPL float64
}

// search is random-restart hill climbing. Its answer does not depend on the number of cores.
func (l landscape) search(ctx context.Context, options FitOptions) (Constants, error) {
	summits, misfits := make([]Constants, options.Climbs), make([]float64, options.Climbs)
	var (
		group    errgroup.Group
		mu       sync.Mutex
		finished int
	)
	group.SetLimit(runtime.GOMAXPROCS(0))
	options.Progress("climbing", 0, options.Climbs)
	for i := range options.Climbs {
		group.Go(func() error {
			random := rand.New(rand.NewPCG(options.Seed, uint64(i)+1))
			summits[i] = published
			if i > 0 {
				for _, v := range summits[i].variables() {
					*v.value = v.low + random.Float64()*(v.high-v.low)
				}
			}
			misfits[i] = l.climb(ctx, &summits[i], random)
			mu.Lock()
			defer mu.Unlock()
			finished++
			options.Progress("climbing", finished, options.Climbs)
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return Constants{}, err
	}
	return summits[floats.MinIdx(misfits)], nil
}

// climb moves one constant at a time by its step until none gains, and returns the error that is left.
func (l landscape) climb(ctx context.Context, constants *Constants, random *rand.Rand) float64 {
	variables, least := constants.variables(), l.misfit(*constants)
	improves := func(v variable, step float64) bool {
		before := *v.value
		*v.value = min(max(math.Round((before+step)*1e6)/1e6, v.low), v.high)
		if *v.value != before && ctx.Err() == nil {
			if misfit := l.misfit(*constants); misfit < least*(1-leastGain) {
				least = misfit
				return true
			}
		}
		*v.value = before
		return false
	}
	for moved := true; moved; {
		moved = false
		for _, i := range random.Perm(len(variables)) {
			for _, step := range []float64{variables[i].step, -variables[i].step} {
				steps := 0
				for improves(variables[i], step) {
					steps++
				}
				if steps > 0 {
					moved = true
					break
				}
			}
		}
	}
	return least
}

// misfit is the squared error of the monotonic cubic. Less of it is the paper's higher correlation.
func (l landscape) misfit(constants Constants) float64 {
	psis := make([]float64, len(l.samples))
	for i, sample := range l.samples {
		psis[i] = constants.judge(sample, l.levelDBSPL, psiNorms).Psi
	}
	_, squares := fitCubic(psis, l.ratings)
	return squares
}
