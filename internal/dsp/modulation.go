package dsp

// ModulationAnalyser measures modulation spectra: how the power of an envelope's movement is spread over rates.
// An envelope is any slow measurement of a sound, such as a band's level or a pitch, less its steady part.
//
// A spectrum is a weighted sum of the periodograms of many envelopes, which may differ in length. Bin k lies at
// k/Size of the envelopes' sample rate. The analyser holds scratch memory, so each goroutine needs its own.
type ModulationAnalyser struct {
	fft       *FFT
	newWindow func(size int) []float32
	windows   map[int][]float32 // by size
	power     []float32
}

// NewModulationAnalyser prepares a transform of at least length values, and no envelope may be longer than that.
// Each envelope is tapered by a window of its own length, such as Hann or SineWindow makes.
func NewModulationAnalyser(length int, newWindow func(size int) []float32) *ModulationAnalyser {
	fft := NewFFT(max(NextPowerOfTwo(length), 2))
	return &ModulationAnalyser{fft, newWindow, map[int][]float32{}, make([]float32, fft.Bins())}
}

// Size is the number of values in a transform.
func (m *ModulationAnalyser) Size() int { return m.fft.Size() }

// Bins is the length of a spectrum.
func (m *ModulationAnalyser) Bins() int { return m.fft.Bins() }

// Add adds the unscaled periodogram of an envelope, times a weight, to a spectrum of Bins values.
func (m *ModulationAnalyser) Add(spectrum, envelope []float32, weight float32) {
	window, known := m.windows[len(envelope)]
	if !known {
		window = m.newWindow(len(envelope))
		m.windows[len(envelope)] = window
	}
	m.fft.Power(m.power, envelope, window)
	for k, power := range m.power {
		spectrum[k] += weight * power
	}
}
