package signalpath

// Latency delays one channel by a whole number of frames.
type Latency struct{ inFlight []float32 }

// NewLatency returns a delay that holds silence.
func NewLatency(frames int) *Latency { return &Latency{inFlight: make([]float32, frames)} }

// Frames is the length of the delay.
func (l *Latency) Frames() int { return len(l.inFlight) }

// Pass fills out with what leaves the delay while in, which is as long or nil for silence, enters it.
func (l *Latency) Pass(out, in []float32) {
	left := copy(out, l.inFlight)
	entering := l.inFlight[copy(l.inFlight, l.inFlight[left:]):]
	if in == nil {
		clear(out[left:])
		clear(entering)
		return
	}
	copy(entering, in[copy(out[left:], in):])
}
