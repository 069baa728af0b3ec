package scan

import (
	"math"

	"github.com/quaalm/quaalm/audio"
)

// Pair is two neighbouring channels, taken as left and right.
type Pair struct {
	Left, Right *Channel

	recording *Recording
	moments   *Moments
}

// Moments holds sums over the samples of a pair.
type Moments struct{ count, left, right, leftSquared, rightSquared, product float64 }

// Pairs returns channels 1 and 2, 3 and 4, and so on.
func (r *Recording) Pairs() []*Pair {
	for i := 2 * len(r.pairs); i+1 < len(r.Channels); i += 2 {
		r.pairs = append(r.pairs, &Pair{Left: r.Channels[i], Right: r.Channels[i+1], recording: r})
	}
	return r.pairs
}

// Moments returns the pair's sums, which grow as it streams past.
func (p *Pair) Moments() *Moments {
	if p.moments == nil {
		p.moments = new(Moments)
		p.recording.Blocks(func(block audio.Buffer) {
			p.moments.add(block.Channels[p.Left.Number-1], block.Channels[p.Right.Number-1])
		})
	}
	return p.moments
}

// Frames calls visit with each consecutive stretch of size samples, valid only during the call. A short last one is
// left out.
func (p *Pair) Frames(size int, visit func(left, right []float32)) {
	var left, right []float32
	p.recording.Blocks(func(block audio.Buffer) {
		left, right = append(left, block.Channels[p.Left.Number-1]...), append(right, block.Channels[p.Right.Number-1]...)
		from := 0
		for ; from+size <= len(left); from += size {
			visit(left[from:from+size], right[from:from+size])
		}
		left, right = left[:copy(left, left[from:])], right[:copy(right, right[from:])]
	})
}

func (m *Moments) add(left, right []float32) {
	l, r, ll, rr, lr := m.left, m.right, m.leftSquared, m.rightSquared, m.product
	for i, sample := range left {
		a, b := float64(sample), float64(right[i])
		l, r, ll, rr, lr = l+a, r+b, ll+a*a, rr+b*b, lr+a*b
	}
	*m = Moments{m.count + float64(len(left)), l, r, ll, rr, lr}
}

// Correlation is Pearson's, between the channels. It is 0 if either is silent, or there are too few samples to tell.
func (m *Moments) Correlation() float64 {
	const fewestSamples, faintestPower = 600, 1e-9
	if m.count < fewestSamples {
		return 0
	}
	left, right := m.leftSquared-m.left*m.left/m.count, m.rightSquared-m.right*m.right/m.count
	if min(left, right) < faintestPower*m.count {
		return 0
	}
	return max(-1, min(1, (m.product-m.left*m.right/m.count)/math.Sqrt(left*right)))
}
