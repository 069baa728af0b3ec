package quaalm

import "math"

// tieNats is the gain in log likelihood, for each feature, that still counts as a tie.
const tieNats = 1e-3

// moments summarise one feature over a set of takes.
type moments struct {
	count, mean float64
	// scatter is the sum of squared distances from the mean.
	scatter float64
}

// momentsOf gives equation 21.
func momentsOf(takes []Vector, feature int) moments {
	m := moments{count: float64(len(takes))}
	for i := range takes {
		m.mean += float64(takes[i].Values[feature])
	}
	m.mean /= m.count
	for i := range takes {
		distance := float64(takes[i].Values[feature]) - m.mean
		m.scatter += distance * distance
	}
	return m
}

// variance is equation 22.
func (m moments) variance() float64 { return m.scatter / (m.count - 1) }

func (m moments) join(other moments) moments {
	count, step := m.count+other.count, other.mean-m.mean
	return moments{count, m.mean + step*other.count/count, m.scatter + other.scatter + step*step*m.count*other.count/count}
}

// heldOut gives a value's squared distance from the mean of the rest of its set, and their variance.
func (m moments) heldOut(value float64) (square, variance float64) {
	distance, stretch := value-m.mean, m.count/(m.count-1)
	square = distance * distance * stretch
	return square * stretch, max(m.scatter-square, 0) / (m.count - 2)
}

// Gains holds each test take out in turn, and returns ln L_test - ln L_all for it (equations 25 to
// 27), divided by the number of features. It needs three test takes, and vectors of one length.
func Gains(reference, test []Vector) []float64 {
	gains := make([]float64, len(test))
	features, floor := len(test[0].Values), test[0].VarianceFloor
	// Ratios of variances are multiplied up, since a logarithm for each would be most of the work.
	products := make([]float64, len(test))
	for i := range products {
		products[i] = 1
	}
	for feature := range features {
		own := momentsOf(test, feature)
		all := own.join(momentsOf(reference, feature))
		for i := range test {
			value := float64(test[i].Values[feature])
			ownSquare, ownVariance := own.heldOut(value)
			allSquare, allVariance := all.heldOut(value)
			ownVariance, allVariance = ownVariance+floor, allVariance+floor
			gains[i] += allSquare/allVariance - ownSquare/ownVariance
			if products[i] *= allVariance / ownVariance; products[i] > 1e100 || products[i] < 1e-100 {
				gains[i] += math.Log(products[i])
				products[i] = 1
			}
		}
	}
	for i := range gains {
		gains[i] = (gains[i] + math.Log(products[i])) / float64(2*features)
	}
	return gains
}

// VotePercent is the share of held-out takes that fit the joint model as well as their own. The
// paper calls two units equivalent from 50 up.
func VotePercent(gains []float64) float64 {
	votes := 0
	for _, gain := range gains {
		if gain <= tieNats {
			votes++
		}
	}
	return 100 * float64(votes) / float64(len(gains))
}

// KL is the Kullback-Leibler divergence D(reference ‖ test) of equation 24, in nats. It needs two
// takes of each, and vectors of one length.
func KL(reference, test []Vector) float64 {
	var sum float64
	floor := test[0].VarianceFloor
	for feature := range test[0].Values {
		p, q := momentsOf(reference, feature), momentsOf(test, feature)
		ratio := (p.variance() + floor) / (q.variance() + floor)
		sum += ratio - 1 - math.Log(ratio) + (q.mean-p.mean)*(q.mean-p.mean)/(q.variance()+floor)
	}
	return sum / 2
}
