package prequel

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The scale of ratings and scores (table 1).
const (
	MinRating = 1
	MaxRating = 5
)

// Cubic maps ψ to a score. It never falls between PsiLow and PsiHigh, the ends of what it was fitted to.
type Cubic struct {
	PsiLow  float64 `json:"psi_low"`
	PsiHigh float64 `json:"psi_high"`
	// Coefficients multiply 1, u, u² and u³, where u runs from 0 at PsiLow to 1 at PsiHigh.
	Coefficients [4]float64 `json:"coefficients"`
}

func (c Cubic) at(u float64) float64 {
	return c.Coefficients[0] + u*(c.Coefficients[1]+u*(c.Coefficients[2]+u*c.Coefficients[3]))
}

// score holds level above PsiHigh, but falls on at the mean slope below PsiLow: what is far worse
// than anything rated must not get the worst rated score.
func (c Cubic) score(psi float64) float64 {
	u := (psi - c.PsiLow) / (c.PsiHigh - c.PsiLow)
	score := c.at(min(max(u, 0), 1)) + min(u, 0)*(c.at(1)-c.at(0))
	return min(max(score, MinRating), MaxRating)
}

// slope is a cubic's derivative in Bernstein form: s₀(1-u)² + 2s₁u(1-u) + s₂u².
type slope [3]float64

func (s slope) neverNegative() bool {
	return s[0] >= 0 && s[2] >= 0 && s[1] >= -math.Sqrt(s[0]*s[2])-1e-9
}

func (s slope) integral() Cubic {
	return Cubic{Coefficients: [4]float64{0, s[0], s[1] - s[0], (s[0] - 2*s[1] + s[2]) / 3}}
}

// slopeFamilies spans every case of the best rising cubic: its slope is free, or is 0 at one end or
// both, or touches 0 at one point, which is sought on a grid.
var slopeFamilies = func() [][]slope {
	start, middle, end := slope{1, 0, 0}, slope{0, 1, 0}, slope{0, 0, 1}
	families := [][]slope{{start, middle, end}, {start, middle}, {middle, end}, {middle}}
	const grid = 32
	for i := range grid + 1 {
		touch := float64(i) / grid
		families = append(families, []slope{{touch * touch, -touch * (1 - touch), (1 - touch) * (1 - touch)}})
	}
	return families
}()

// fitCubic is the monotonic cubic of least squares, with its sum of squared errors. It is flat
// where the ratings do not rise with ψ.
func fitCubic(psis, ratings []float64) (best Cubic, leastError float64) {
	low, high := psis[0], psis[0]
	for _, psi := range psis {
		low, high = min(low, psi), max(high, psi)
	}
	high = max(high, low+1e-9)
	positions := make([]float64, len(psis))
	for i, psi := range psis {
		positions[i] = (psi - low) / (high - low)
	}
	consider := func(cubic Cubic) {
		squares := 0.0
		for i, u := range positions {
			squares += (cubic.at(u) - ratings[i]) * (cubic.at(u) - ratings[i])
		}
		if squares < leastError {
			best, leastError = Cubic{low, high, cubic.Coefficients}, squares
		}
	}
	leastError = math.Inf(1)
	consider(Cubic{Coefficients: [4]float64{stat.Mean(ratings, nil)}})
	for _, family := range slopeFamilies {
		if cubic, rises := fitFamily(family, positions, ratings); rises {
			consider(cubic)
		}
	}
	return best, leastError
}

func fitFamily(family []slope, positions, ratings []float64) (cubic Cubic, rises bool) {
	design := mat.NewDense(len(positions), len(family)+1, nil)
	for i, u := range positions {
		for j, member := range family {
			design.Set(i, j, member.integral().at(u))
		}
		design.Set(i, len(family), 1)
	}
	var weights mat.VecDense
	if weights.SolveVec(design, mat.NewVecDense(len(ratings), ratings)) != nil {
		return Cubic{}, false
	}
	var fitted slope
	for j, member := range family {
		for k := range fitted {
			fitted[k] += weights.AtVec(j) * member[k]
		}
	}
	cubic = fitted.integral()
	cubic.Coefficients[0] = weights.AtVec(len(family))
	return cubic, fitted.neverNegative()
}
