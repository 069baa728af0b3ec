package prequel

import "math"

const (
	norms    = 10 // L1 to L10
	psiNorms = 2  // all that ψ needs
	// faintSone is added above and below a ratio of loudnesses, which would otherwise divide by 0.
	faintSone = 1e-3
)

// judge runs the model from the pitch power densities to ψ, filling in the first normCount norms.
func (c Constants) judge(heard spectra, levelDBSPL float64, normCount int) Result {
	ear, channels := newEar(c, levelDBSPL), len(heard.reference)
	references, tests := make([]listener, channels), make([]listener, channels)
	for ch := range channels {
		references[ch] = listener{ear: ear, frames: heard.reference[ch]}
		tests[ch] = listener{ear: ear, frames: heard.test[ch]}
	}
	result := Result{
		DelaySeconds: seconds(heard.lag), ComparedSeconds: seconds(heard.compared),
		NoiseSuppressed: heard.noiseSuppressed,
	}
	referenceSums, testSums := make([]density, channels), make([]density, channels)
	judged := 0.0
	for n := range heard.reference[0] {
		if heard.sampled && n%3 == 0 {
			continue
		}
		onlyMasks := n == 0 || heard.sampled && n%3 == 1
		var worst [norms]float64 // over the channels, the sums of powers of the disturbance
		for ch := range channels {
			x, referenceSone := references[ch].hear(n)
			y, testSone := tests[ch].hear(n)
			if onlyMasks {
				continue
			}
			result.ReferenceSone += referenceSone
			result.TestSone += testSone
			var sums [norms]float64
			for f := range bandCount {
				referenceSums[ch][f] += x[f]
				testSums[ch][f] += y[f]
				if disturbance := c.disturbance(x[f], y[f]); disturbance > 0 {
					addPowers(sums[:normCount], disturbance)
				}
			}
			for i := range normCount {
				worst[i] = max(worst[i], sums[i])
			}
		}
		if !onlyMasks {
			judged++
			for i := range normCount {
				addPowers(result.Disturbance[i][:normCount], math.Pow(worst[i], 1/float64(i+1)))
			}
		}
	}

	result.ReferenceSone /= judged * float64(channels)
	result.TestSone /= judged * float64(channels)
	for i := range normCount {
		for j := range normCount {
			result.Disturbance[i][j] = math.Pow(result.Disturbance[i][j]/judged, 1/float64(j+1))
		}
	}
	for ch := range channels {
		x, y := &referenceSums[ch], &testSums[ch]
		// Equations 9 and 10.
		balance1 := x.balance(judged, c.Timbre1LowToHz, c.Timbre1HighFromHz) /
			y.balance(judged, c.Timbre1LowToHz, c.Timbre1HighFromHz)
		balance2 := y.balance(judged, c.Timbre2LowToHz, c.Timbre2HighFromHz) /
			x.balance(judged, c.Timbre2LowToHz, c.Timbre2HighFromHz)
		result.Timbre1, result.Timbre2 = max(result.Timbre1, balance1), max(result.Timbre2, balance2)
	}
	result.Psi, result.PrintedPsi = c.psi(result), c.printedPsi(result)
	return result
}

// addPowers adds value, its square, its cube and so on to sums.
func addPowers(sums []float64, value float64) {
	raised := value
	for i := range sums {
		sums[i] += raised
		raised *= value
	}
}

// disturbance is one cell's difference in loudness after self-masking (equations 11 to 13) and asymmetry (14).
func (c *Constants) disturbance(reference, test float64) float64 {
	audible := math.Abs(reference-test) - c.DeadZone*max(reference, test)
	if audible <= 0 {
		return 0
	}
	if test <= reference {
		audible *= c.LossWeight
	}
	return audible * power((test+faintSone)/(reference+faintSone), c.AsymmetryPower)
}

// balance is the mean loudness of the low bands over that of the high ones, in a sum of frames.
func (d *density) balance(frames, lowToHz, highFromHz float64) float64 {
	var low, high, lowBands, highBands float64
	for f, band := range &bands {
		if band.centreHz <= lowToHz {
			low, lowBands = low+d[f], lowBands+1
		}
		if band.centreHz >= highFromHz {
			high, highBands = high+d[f], highBands+1
		}
	}
	return (low/(lowBands*frames) + faintSone) / (high/(highBands*frames) + faintSone)
}

// printedPsi is equation 17.
func (c *Constants) printedPsi(r Result) float64 {
	peaks := r.Disturbance[1][1] * r.Disturbance[1][1]
	return -r.Disturbance[0][0]*r.Timbre1 - c.PeakWeight*(peaks+r.Timbre1*r.Timbre2) + c.TimbreWeight*(r.Timbre2+1/r.Timbre2)
}

// psi is equation 17 with its three rewards for a timbre error turned into penalties: τ₁ and τ₁τ₂
// count as their reciprocals where they are under 1, and τ₂ + 1/τ₂ is mirrored about its least value, 2.
func (c *Constants) psi(r Result) float64 {
	folded := func(ratio float64) float64 { return max(ratio, 1/ratio) }
	peaks := r.Disturbance[1][1] * r.Disturbance[1][1]
	return -r.Disturbance[0][0]*folded(r.Timbre1) - c.PeakWeight*(peaks+folded(r.Timbre1*r.Timbre2)) +
		c.TimbreWeight*(4-r.Timbre2-1/r.Timbre2)
}
