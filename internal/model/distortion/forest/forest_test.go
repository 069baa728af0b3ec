package forest

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// draw makes examples whose quality is the product of the first two features. The rest are noise.
func draw(count int, seed uint64) (examples []Example) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range count {
		features := []float32{random.Float32(), random.Float32(), random.Float32(), 7}
		examples = append(examples, Example{features, float64(features[0] * features[1])})
	}
	return examples
}

func grown(t *testing.T, groups ...[]int) *Forest {
	t.Helper()
	f, err := Grow(t.Context(), draw(2000, 1), Options{Trees: 24, MinLeaf: 2, Groups: groups, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func meanError(f *Forest) (mean float64) {
	for _, example := range draw(500, 2) {
		mean += math.Abs(f.Quality(example.Features)-example.Quality) / 500
	}
	return mean
}

func TestForestLearnsFromTheFeaturesItIsGiven(t *testing.T) {
	if miss := meanError(grown(t, []int{0, 1}, []int{2, 3})); miss > 0.04 {
		t.Errorf("the mean error is %.3f", miss)
	}
	if miss := meanError(grown(t, []int{2, 3})); miss < 0.15 {
		t.Errorf("the mean error is only %.3f without the features that matter", miss)
	}
}

func TestClassOfFollowsTheTable(t *testing.T) {
	for quality, want := range map[float64]int{0: 0, 0.125: 0, 0.126: 1, 0.375: 1,
		0.5: 2, 0.625: 2, 0.875: 3, 0.876: 4, 1: 4} {
		if got := ClassOf(quality); got != want {
			t.Errorf("%g is of class %d, want %d", quality, got, want)
		}
	}
}

func TestFileKeepsTheForestAndRefusesDamage(t *testing.T) {
	var file bytes.Buffer
	if err := grown(t, []int{0, 1, 2, 3}).Write(&file, 7); err != nil {
		t.Fatal(err)
	}
	whole := file.Bytes()
	if read, err := Read(bytes.NewReader(whole), 7); err != nil || !reflect.DeepEqual(read, grown(t, []int{0, 1, 2, 3})) {
		t.Errorf("the forest that was read differs from one grown again (%v)", err)
	}
	flipped := slices.Clone(whole)
	flipped[len(flipped)/2] ^= 1
	for _, c := range []struct {
		file    []byte
		version int
		want    string
	}{
		{whole, 8, "train it again"}, {flipped, 7, "damaged"}, {whole[:len(whole)-3], 7, "damaged"},
		{[]byte("RIFF"), 7, "not a distortion model"}, {nil, 7, "not a distortion model"},
	} {
		if _, err := Read(bytes.NewReader(c.file), c.version); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
