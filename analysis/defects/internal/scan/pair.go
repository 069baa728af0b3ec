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

// BassMoments is Moments for the sound below about 150 Hz.
func (p *Pair) BassMoments() *Moments {
	const meanSeconds = 0.003
	moments, span := new(Moments), p.Left.Count(meanSeconds)
	var means [2][]float32
	for side, channel := range []*Channel{p.Left, p.Right} {
		channel.Windows(span, 0, func(w Window) { means[side] = append(means[side], float32(Mean(w.Samples))) })
	}
	p.recording.Blocks(func(audio.Buffer) {
		moments.add(means[0], means[1])
		means[0], means[1] = means[0][:0], means[1][:0]
	})
	return moments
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
