package dsp

import "iter"

// STFT is the short-time Fourier transform: it cuts a signal into frames a hop apart, and transforms each under a
// window. It holds scratch memory, so each goroutine needs its own, and a power spectrum that it returns is valid
// until the next one is asked for. It allocates nothing for a frame.
type STFT struct {
	fft                   *FFT
	hop                   int
	window, power, padded []float32
}

// NewSTFT prepares for frames as long as the window. A frame is followed by zeros up to the next power of two.
func NewSTFT(window []float32, hop int) *STFT {
	fft := NewFFT(NextPowerOfTwo(len(window)))
	return &STFT{fft: fft, hop: hop, window: window, power: make([]float32, fft.Bins())}
}

// Size is the number of samples in a transform.
func (s *STFT) Size() int { return s.fft.Size() }

// Bins is the number of bins from 0 Hz to half the sample rate.
func (s *STFT) Bins() int { return s.fft.Bins() }

// Frames is the number of whole frames in so many samples.
func (s *STFT) Frames(samples int) int { return FrameCount(samples, len(s.window), s.hop) }

// Powers yields the index and the power spectrum of each whole frame.
func (s *STFT) Powers(samples []float32) iter.Seq2[int, []float32] {
	return func(yield func(int, []float32) bool) {
		for frame := range s.Frames(len(samples)) {
			if !yield(frame, s.PowerAt(samples, frame*s.hop)) {
				return
			}
		}
	}
}

// PowerAt returns the power spectrum of the frame that starts at a sample. Silence lies before and after the samples.
func (s *STFT) PowerAt(samples []float32, start int) []float32 {
	s.fft.Power(s.power, s.frameAt(samples, start), s.window)
	return s.power
}

// Spectrum writes the spectrum of a frame, given by its index, to a spectrum of Bins bins.
func (s *STFT) Spectrum(to Spectrum, samples []float32, frame int) {
	s.SpectrumAt(to, samples, frame*s.hop)
}

// SpectrumAt is Spectrum for the frame that starts at a sample. Silence lies before and after the samples.
func (s *STFT) SpectrumAt(to Spectrum, samples []float32, start int) {
	s.fft.Forward(to.Re, to.Im, s.frameAt(samples, start), s.window)
}

func (s *STFT) frameAt(samples []float32, start int) []float32 {
	if end := start + len(s.window); start >= 0 && end <= len(samples) {
		return samples[start:end]
	}
	if s.padded == nil {
		s.padded = make([]float32, len(s.window))
	}
	return Excerpt(s.padded, samples, start)
}
