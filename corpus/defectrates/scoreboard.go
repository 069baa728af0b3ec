package main

import (
	"cmp"
	"fmt"
	"log"
	"maps"
	"slices"
	"sync"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/classify"
)

// scoreboard counts, for each of some statements, the tracks of which it is true. It is safe for concurrent use.
type scoreboard struct {
	verbose bool

	mu          sync.Mutex
	counts      map[string][2]int // true, and all
	speedErrors []float64
	distances   []classify.Example
}

// count notes whether a statement is true of a track, and whether it should have been.
func (s *scoreboard) count(statement, track string, holds, wanted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.counts == nil {
		s.counts = map[string][2]int{}
	}
	count := s.counts[statement]
	if count[1]++; holds {
		count[0]++
	}
	s.counts[statement] = count
	if s.verbose && holds != wanted {
		log.Printf("%s: %s: %t", track, statement, holds)
	}
}

// countFlagged notes for each kind whether it was found in sound that nothing was done to.
func (s *scoreboard) countFlagged(sound, track string, kinds []defects.Kind, found []defects.Defect) {
	for _, kind := range kinds {
		if !isWanted(kind) {
			continue
		}
		what := track
		if i := slices.IndexFunc(found, func(defect defects.Defect) bool { return defect.Kind == kind }); i >= 0 {
			what += fmt.Sprintf(" (%s, at %.3f s)", found[i].Message, found[i].StartSeconds)
		}
		s.count(fmt.Sprintf("%s flagged as %s", sound, kind), what, has(found, kind), false)
	}
}

func has(found []defects.Defect, kind defects.Kind) bool {
	return slices.ContainsFunc(found, func(defect defects.Defect) bool { return defect.Kind == kind })
}

func (s *scoreboard) print() {
	for _, statement := range slices.Sorted(maps.Keys(s.counts)) {
		count := s.counts[statement]
		fmt.Printf("%5.1f%%  %3d of %3d  %s\n", 100*float64(count[0])/float64(count[1]), count[0], count[1], statement)
	}
	if errs := s.speedErrors; len(errs) > 0 {
		fmt.Printf("error of the speed, in points: median %.5f, worst %.5f\n", dsp.Median(errs), slices.Max(errs))
		slices.SortFunc(s.distances, func(a, b classify.Example) int { return cmp.Compare(a.Features[0], b.Features[0]) })
		accuracy := classify.CrossValidate(s.distances, classify.StratifiedFolds(s.distances, 1), classify.TrainTree)
		fmt.Printf("%5.1f%%  of the eight speeds right by the thesis's DTW distance and C4.5\n", 100*accuracy)
	}
	fmt.Println()
}
