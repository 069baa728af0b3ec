package classify

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

// Adell's 1,990 rows of Bark ratios are at github.com/ignasi42/defect_detector.
func TestTheThesisAccuracyIsReproduced(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "riaa-ratios.arff"))
	if err != nil {
		t.Fatal(err)
	}
	_, rows, _ := strings.Cut(string(text), "@DATA")
	var examples []Example
	for row := range strings.Lines(strings.TrimSpace(rows)) {
		cells := strings.Fields(strings.ReplaceAll(row, ",", " "))
		example := Example{Class: slices.Index([]string{"riaa_ok", "riaa_ko"}, cells[9]), Features: make([]float64, 9)}
		for i := range example.Features {
			if example.Features[i], err = strconv.ParseFloat(cells[i], 64); err != nil {
				t.Fatal(err)
			}
		}
		examples = append(examples, example)
	}
	folds := StratifiedFolds(examples, 1)
	tree, svm := 100*CrossValidate(examples, folds, TrainTree), 100*CrossValidate(examples, folds, TrainSVM)
	t.Logf("%d rows: C4.5 %.1f%%, SVM %.1f%%", len(examples), tree, svm)
	if math.Abs(tree-94.8) > 1 || math.Abs(svm-95.1) > 1 {
		t.Error("want 94.8% and 95.1%, within 1 point")
	}
}

// draw labels random points of a square whose sides differ a thousandfold.
func draw(count int, label func(x, y float64) bool) []Example {
	random := rand.New(rand.NewPCG(1, 2))
	examples := make([]Example, count)
	for i := range examples {
		x, y := random.Float64(), random.Float64()
		examples[i].Features = []float64{x, 5000 + 1000*y}
		if label(x, y) {
			examples[i].Class = 1
		}
	}
	return examples
}

func TestEachLearnsItsOwnKindOfBoundary(t *testing.T) {
	slope := draw(500, func(x, y float64) bool { return x > y+0.2 })
	box := draw(500, func(x, y float64) bool { return x > 0.3 && x < 0.7 && y > 0.2 })
	if got := CrossValidate(slope, StratifiedFolds(slope, 1), TrainSVM); got < 0.95 {
		t.Errorf("the SVM got %.2f of a slope", got)
	}
	if got := CrossValidate(box, StratifiedFolds(box, 1), TrainTree); got < 0.97 {
		t.Errorf("the tree got %.2f of a box", got)
	}
}

func TestNoiseGrowsNoTree(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	tree := TrainTree(draw(500, func(_, _ float64) bool { return random.IntN(4) == 0 }))
	if tree.AtMost != nil || tree.Class != 0 {
		t.Errorf("got %+v, want one leaf", tree)
	}
}

func TestFoldsShareEachClassEvenly(t *testing.T) {
	examples := draw(200, func(x, _ float64) bool { return x < 0.1 })
	var rare [Folds]int
	for i, fold := range StratifiedFolds(examples, 1) {
		rare[fold] += examples[i].Class
	}
	if slices.Max(rare[:])-slices.Min(rare[:]) > 1 {
		t.Errorf("the rare class is dealt as %v", rare)
	}
}

func TestUnscoredRowsAreFittedButNotCounted(t *testing.T) {
	// The scored rows are all of class 0, and the more numerous unscored ones teach that they are of class 1.
	var examples []Example
	for i := range 100 {
		examples = append(examples, Example{Features: []float64{1}, Class: min(1, i/20), Unscored: i >= 20})
	}
	if accuracy := CrossValidate(examples, StratifiedFolds(examples, 1), TrainTree); accuracy != 0 {
		t.Errorf("got %.2f, want 0", accuracy)
	}
}
