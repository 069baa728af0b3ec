package align

import (
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// onset is the frame at which the sound starts, within about a millisecond where it starts sharply.
// A click is not the start, nor a knock before it, nor a steady floor.
func onset(take audio.Buffer) int {
	const (
		blocksInFrame = 32
		// Sound must hold for this many blocks (21 ms), most of them over the threshold.
		heldBlocks = 16
		// The threshold is 25 dB under the loud parts, or 6 dB over the floor where that is higher.
		underLoud, overFloor = 0.003, 4
	)
	block := dsp.FrameSize(take.SampleRate) / blocksInFrame
	energy := make([]float32, take.Frames()/block)
	for _, channel := range take.Channels {
		for i := range energy {
			part := channel[i*block:][:block]
			energy[i] += dsp.Dot(part, part)
		}
	}
	held := make([]float32, len(energy)/heldBlocks)
	if len(held) == 0 {
		return 0
	}
	for i := range held {
		for _, value := range energy[i*heldBlocks:][:heldBlocks] {
			held[i] += value / heldBlocks
		}
	}
	inOrder := slices.Clone(held)
	slices.Sort(held)
	floor, loud := held[len(held)/20], held[len(held)-1-len(held)/50]
	threshold := min(max(loud*underLoud, floor*overFloor), loud/4)
	for i := afterKnocks(inOrder, threshold) * heldBlocks; i < len(energy)-heldBlocks; i++ {
		over := 0
		for j := 0; j < heldBlocks && energy[i] > threshold; j++ {
			if energy[i+j] > threshold {
				over++
			}
		}
		if over > heldBlocks/2 {
			return i * block
		}
	}
	return 0
}

// afterKnocks is where to start listening, given the energy of each 21 ms. Brief sounds that lie
// alone before a lasting one are knocks. Where nothing lasts, the brief sounds are all there is.
func afterKnocks(energy []float32, threshold float32) int {
	const knock, apart, lasting = 10, 5, 48
	for from, quiet := 0, apart; from < len(energy); {
		to := from
		for to < len(energy) && energy[to] > threshold {
			to++
		}
		switch length := to - from; {
		case length == 0:
			from, quiet = from+1, quiet+1
		case quiet < apart || length > knock && length < lasting:
			return 0
		case length >= lasting:
			return max(from-apart/2, 0)
		default:
			from, quiet = to, 0
		}
	}
	return 0
}
