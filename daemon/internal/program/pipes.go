package program

import (
	"encoding/binary"
	"math"
	"os"

	"github.com/quaalm/quaalm/audio"
)

const (
	bytesPerSample = 4
	// blockFrames is the most that is written or read at once.
	blockFrames = 4096
)

// writeBlocks writes each block to a program's standard input, and closes that after the last. It
// stops receiving at an error, which shows as the program's end or as a stall.
func writeBlocks(pipe *os.File, blocks <-chan []byte) {
	defer pipe.Close()
	for block := range blocks {
		if _, err := pipe.Write(block); err != nil {
			return
		}
	}
}

// readBlocks sends what a program writes as whole frames, and closes the channel at its end. A
// block is valid until the next one is received.
func readBlocks(pipe *os.File, frameBytes int, blocks chan<- []byte) {
	defer close(blocks)
	current, spare := make([]byte, blockFrames*frameBytes), make([]byte, blockFrames*frameBytes)
	for filled := 0; ; {
		size, err := pipe.Read(current[filled:])
		if err != nil {
			return
		}
		filled += size
		if whole := filled - filled%frameBytes; whole > 0 {
			blocks <- current[:whole]
			filled = copy(spare, current[whole:filled])
			current, spare = spare, current
		}
	}
}

// interleave fills a block with a signal's frames from the given one on. It is silent before and after the signal.
func interleave(block []byte, channels int, signal audio.Buffer, from int) {
	clear(block)
	frameBytes := channels * bytesPerSample
	first, last := max(from, 0), min(from+len(block)/frameBytes, signal.Frames())
	for channel := 0; channel < channels && first < last; channel++ {
		at := (first-from)*frameBytes + channel*bytesPerSample
		for _, sample := range signal.Channels[channel%len(signal.Channels)][first:last] {
			binary.LittleEndian.PutUint32(block[at:], math.Float32bits(sample))
			at += frameBytes
		}
	}
}

// deinterleave copies a block into a take, from the given frame on. What falls outside the take is dropped.
func deinterleave(block []byte, take audio.Buffer, from int) {
	frameBytes := len(take.Channels) * bytesPerSample
	if take.Frames() == 0 {
		return
	}
	first, last := max(from, 0), min(from+len(block)/frameBytes, take.Frames())
	for channel := 0; channel < len(take.Channels) && first < last; channel++ {
		at := (first-from)*frameBytes + channel*bytesPerSample
		samples := take.Channels[channel][first:last]
		for i := range samples {
			samples[i] = sampleAt(block, at)
			at += frameBytes
		}
	}
}

func sampleAt(block []byte, at int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(block[at:]))
}

// firstWildSample finds a sample that is NaN or over 60 dB above full scale. Its index is -1 if there is none.
func firstWildSample(block []byte) (index int, sample float32) {
	const wildest = 1000
	for at := 0; at < len(block); at += bytesPerSample {
		if sample := sampleAt(block, at); !(sample > -wildest && sample < wildest) {
			return at / bytesPerSample, sample
		}
	}
	return -1, 0
}
