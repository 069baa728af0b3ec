package sounddevice

/*
#include <stdlib.h>
#include "callback.h"
*/
import "C"

import "unsafe"

// block is the memory that the callback copies from and to. It is all C's, since C keeps pointers
// to it. A process has one, which lasts until it exits and grows to the largest take.
type block struct {
	config Config
	shared *C.block
	// outPointers and inPointers have an entry for each channel of the stream.
	outPointers, inPointers []*C.float
	samples                 []float32
	// signals and in are parts of samples. in is in the config's order.
	signals, in [][]float32
}

func newBlock(config Config, stream openStream) *block {
	b := &block{
		config: config, shared: &allocate[C.block](1)[0],
		outPointers: allocate[*C.float](stream.outputs), inPointers: allocate[*C.float](stream.inputs),
	}
	b.shared.out, b.shared.in = unsafe.SliceData(b.outPointers), unsafe.SliceData(b.inPointers)
	return b
}

// prepare lays the memory out for a header. The callback must not hold the block.
func (b *block) prepare(header blockHeader) {
	channels := make([][]float32, header.Signals+len(b.config.Inputs))
	if need := len(channels) * header.Frames; need > len(b.samples) {
		C.free(unsafe.Pointer(unsafe.SliceData(b.samples)))
		b.samples = allocate[float32](need)
	}
	for i := range channels {
		channels[i] = b.samples[i*header.Frames:][:header.Frames]
	}
	b.signals, b.in = channels[:header.Signals], channels[header.Signals:]

	clear(b.outPointers)
	for i, signal := range header.Plays {
		if signal > 0 {
			b.outPointers[b.config.Outputs[i]-1] = (*C.float)(unsafe.SliceData(b.signals[signal-1]))
		}
	}
	for i, input := range b.config.Inputs {
		b.inPointers[input-1] = (*C.float)(unsafe.SliceData(b.in[i]))
	}
	b.shared.lead, b.shared.frames, b.shared.xruns = C.longlong(header.Lead), C.longlong(header.Frames), 0
}

// allocate returns zeroed memory whose every page has been touched, so the callback meets no page fault.
func allocate[T any](count int) []T {
	var element T
	size := max(count, 1) * int(unsafe.Sizeof(element))
	memory := C.malloc(C.size_t(size))
	clear(unsafe.Slice((*byte)(memory), size))
	return unsafe.Slice((*T)(memory), count)
}

func (b *block) begin() { C.begin_block(b.shared) }

func (b *block) done() bool { return C.block_done() != 0 }

// recorded is how many frames of in may be read.
func (b *block) recorded() int { return int(C.frames_recorded()) }

// xruns is for a block that is done.
func (b *block) xruns() int { return int(b.shared.xruns) }
