package scan

// Window is one stretch of a signal, with its surroundings.
type Window struct {
	// Samples holds the stretch and its margins, which are shorter at the ends of the signal.
	// It is valid only during the call.
	Samples []float32
	// From and To bound the stretch within Samples.
	From, To int
	// Origin is the position of Samples[0] in the whole signal.
	Origin int
}

// Body is the stretch without its margins.
func (w Window) Body() []float32 { return w.Samples[w.From:w.To] }

// Tap hands one signal to any number of listeners as it streams past.
type Tap struct {
	// Rate is in samples a second.
	Rate  int
	sinks []sink
}

type sink interface {
	write(samples []float32)
	flush()
}

// Count is the number of samples in a time, and at least 1.
func (t *Tap) Count(seconds float64) int { return max(1, int(seconds*float64(t.Rate)+0.5)) }

// Seconds is the time that a number of samples take.
func (t *Tap) Seconds(count int) float64 { return float64(count) / float64(t.Rate) }

// Windows calls visit for each consecutive stretch of size samples, with margin samples on either
// side. The last stretch may be shorter. How the signal arrives in blocks makes no difference.
func (t *Tap) Windows(size, margin int, visit func(Window)) {
	t.sinks = append(t.sinks, &windower{size: size, margin: margin, visit: visit})
}

func (t *Tap) write(samples []float32) {
	for _, listener := range t.sinks {
		listener.write(samples)
	}
}

func (t *Tap) flush() {
	for _, listener := range t.sinks {
		listener.flush()
	}
}

type windower struct {
	size, margin int
	visit        func(Window)
	held         []float32
	origin       int // the position of held[0] in the signal
	next         int // where the next stretch starts in held
}

func (w *windower) write(samples []float32) {
	w.held = append(w.held, samples...)
	for w.next+w.size+w.margin <= len(w.held) {
		w.emit()
	}
	if spent := w.next - w.margin; spent > 0 {
		w.held = w.held[:copy(w.held, w.held[spent:])]
		w.origin += spent
		w.next -= spent
	}
}

func (w *windower) flush() {
	for w.next < len(w.held) {
		w.emit()
	}
}

func (w *windower) emit() {
	end := min(w.next+w.size, len(w.held))
	first, last := max(0, w.next-w.margin), min(end+w.margin, len(w.held))
	w.visit(Window{Samples: w.held[first:last], From: w.next - first, To: end - first, Origin: w.origin + first})
	w.next = end
}
