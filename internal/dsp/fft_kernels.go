package dsp

// The FFT's inner loops. Each has a twin in fft_amd64.s, which does the same operations in the same
// order on eight numbers at once, and so gives the same bits. The float32 conversions below keep a
// compiler from fusing a product with a sum.

const lanes = 8

// vectorised is how many of n elements the assembly takes.
func vectorised(n int) int {
	if !hasVectors {
		return 0
	}
	return n &^ (lanes - 1)
}

// Dot is the sum of a[i]·b[i] over a. B is at least as long.
func Dot(a, b []float32) float32 {
	b = b[:len(a)]
	whole := len(a) &^ (lanes - 1)
	var sum float32
	if vectorised(whole) > 0 {
		sum = dotVectors(&a[0], &b[0], whole)
	} else if whole > 0 {
		var s [lanes]float32
		for i, value := range a[:whole] {
			s[i%lanes] += float32(value * b[i])
		}
		sum = ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]))
	}
	for i := whole; i < len(a); i++ {
		sum += float32(a[i] * b[i])
	}
	return sum
}

// SquareMagnitudes fills power with re² + im².
func SquareMagnitudes(power, re, im []float32) {
	re, im = re[:len(power)], im[:len(power)]
	done := vectorised(len(power))
	if done > 0 {
		squareVectors(&power[0], &re[0], &im[0], done)
	}
	for i := done; i < len(power); i++ {
		power[i] = float32(re[i]*re[i]) + float32(im[i]*im[i])
	}
}

func multiply(product, a, b []float32) {
	done := vectorised(len(product))
	if done > 0 {
		multiplyVectors(&product[0], &a[0], &b[0], done)
	}
	for i := done; i < len(product); i++ {
		product[i] = a[i] * b[i]
	}
}

func deinterleave(even, odd, from []float32) {
	done := vectorised(len(even))
	if done > 0 {
		deinterleaveVectors(&even[0], &odd[0], &from[0], done)
	}
	for i := done; i < len(even); i++ {
		even[i], odd[i] = from[2*i], from[2*i+1]
	}
}

func complexProduct(aRe, aIm, bRe, bIm float32) (re, im float32) {
	return float32(aRe*bRe) - float32(aIm*bIm), float32(aRe*bIm) + float32(aIm*bRe)
}

// rotate multiplies each element by its root.
func rotate(p, roots planes) {
	done := vectorised(len(p.re))
	if done > 0 {
		rotateVectors(&p.re[0], &p.im[0], &roots.re[0], &roots.im[0], done)
	}
	for i := done; i < len(p.re); i++ {
		p.re[i], p.im[i] = complexProduct(p.re[i], p.im[i], roots.re[i], roots.im[i])
	}
}

// butterflies is one Stockham pass. Run k of each half of from, stride long, gives runs 2k and 2k+1 of to.
func butterflies(to, from, roots planes, stride int) {
	if vectorised(stride) > 0 {
		butterflyVectors(&to.re[0], &to.im[0], &from.re[0], &from.im[0], &roots.re[0], &roots.im[0], len(roots.re), stride)
		return
	}
	half := len(from.re) / 2
	for k, rootRe := range roots.re {
		rootIm := roots.im[k]
		aRe, aIm := from.re[k*stride:][:stride], from.im[k*stride:][:stride]
		bRe, bIm := from.re[half+k*stride:][:stride], from.im[half+k*stride:][:stride]
		sumRe, sumIm := to.re[2*k*stride:][:stride], to.im[2*k*stride:][:stride]
		turnedRe, turnedIm := to.re[(2*k+1)*stride:][:stride], to.im[(2*k+1)*stride:][:stride]
		for i := range aRe {
			a, b, c, d := aRe[i], aIm[i], bRe[i], bIm[i]
			sumRe[i], sumIm[i] = a+c, b+d
			turnedRe[i], turnedIm[i] = complexProduct(a-c, b-d, rootRe, rootIm)
		}
	}
}

// untangle sets to[k] = (z[k] + z*[n-k])/2 - i·root[k]·(z[k] - z*[n-k])/2, where z has n+1 elements.
func untangle(to, z, roots planes) {
	n := len(to.re)
	if vectorised(n) > 0 {
		untangleVectors(&to.re[0], &to.im[0], &z.re[0], &z.im[0], &roots.re[0], &roots.im[0], n)
		return
	}
	for k := range n {
		re, im := complexProduct(z.re[k]-z.re[n-k], z.im[k]+z.im[n-k], roots.re[k], roots.im[k])
		to.re[k], to.im[k] = (z.re[k]+z.re[n-k]+im)*0.5, (z.im[k]-z.im[n-k]-re)*0.5
	}
}
