package riaa

// moment describes one frame of about a tenth of a second.
type moment struct {
	power      [len(bandEdgesHz)]float32
	flatnessDB [len(bandEdgesHz)]float32
	// peak and meanSquare are those of the samples.
	peak, meanSquare float32
}

// total is the power of all the bands. It is never 0.
func (m *moment) total() float32 {
	total := float32(1e-20)
	for _, power := range m.power {
		total += power
	}
	return total
}

// mostMoments is three quarters of an hour or so, and takes 7 MB.
const mostMoments = 1 << 15

// history keeps a recording's moments: all of them up to mostMoments, and beyond that an evenly spaced choice.
type history struct {
	// heard is the sound as it is, and played is the same frames through the playback curve.
	heard, played []moment
	offered       int
	halvings      int
}

func (h *history) add(heard, played moment) {
	if h.offered%(1<<h.halvings) == 0 {
		if len(h.heard) == mostMoments {
			h.heard, h.played = everyOther(h.heard), everyOther(h.played)
			h.halvings++
		}
		h.heard, h.played = append(h.heard, heard), append(h.played, played)
	}
	h.offered++
}

func everyOther(moments []moment) []moment {
	half := moments[:len(moments)/2]
	for i := range half {
		half[i] = moments[2*i]
	}
	return half
}
