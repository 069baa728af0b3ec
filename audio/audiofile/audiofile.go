// Package audiofile reads and writes audio files through libsndfile.
package audiofile

/*
#cgo pkg-config: sndfile
#include <stdlib.h>
#include <sndfile.h>
*/
import "C"

import (
	"errors"
	"fmt"
	"io"
	"math"
	"unsafe"

	"github.com/quaalm/quaalm/audio"
)

const blockFrames = 8192

// Reader streams a file in bounded memory.
type Reader struct {
	SampleRate, Channels int
	file                 *C.SNDFILE
	interleaved          []float32
}

// Open opens a file for streaming. Errors name the file.
func Open(path string) (*Reader, error) {
	var info C.SF_INFO
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	file := C.sf_open(name, C.SFM_READ, &info)
	if file == nil {
		return nil, fmt.Errorf("%s: %s", path, C.GoString(C.sf_strerror(nil)))
	}
	channels := int(info.channels)
	return &Reader{int(info.samplerate), channels, file, make([]float32, blockFrames*channels)}, nil
}

// Next returns the next block of frames, or io.EOF after the last. The block is valid until the next call.
func (r *Reader) Next() (audio.Buffer, error) {
	frames := int(C.sf_readf_float(r.file, (*C.float)(&r.interleaved[0]), blockFrames))
	if frames == 0 {
		return audio.Buffer{}, io.EOF
	}
	block := audio.New(r.SampleRate, r.Channels, frames)
	for c, channel := range block.Channels {
		for i := range channel {
			channel[i] = r.interleaved[i*r.Channels+c]
		}
	}
	return block, nil
}

// Close releases the file.
func (r *Reader) Close() { C.sf_close(r.file) }

// Read reads a whole file that is within the limits of a take.
func Read(path string) (audio.Buffer, error) {
	reader, err := Open(path)
	if err != nil {
		return audio.Buffer{}, err
	}
	defer reader.Close()
	whole := audio.New(reader.SampleRate, reader.Channels, 0)
	for {
		block, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return whole, nil
		}
		for c, channel := range block.Channels {
			whole.Channels[c] = append(whole.Channels[c], channel...)
		}
		if err := audio.CheckTake(whole.SampleRate, reader.Channels, whole.Frames()); err != nil {
			return audio.Buffer{}, fmt.Errorf("%s: %w", path, err)
		}
	}
}

// Write writes a 24-bit WAV file.
func Write(path string, buffer audio.Buffer) error {
	channels := len(buffer.Channels)
	info := C.SF_INFO{samplerate: C.int(buffer.SampleRate), channels: C.int(channels), format: C.SF_FORMAT_WAV | C.SF_FORMAT_PCM_24}
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	file := C.sf_open(name, C.SFM_WRITE, &info)
	if file == nil {
		return fmt.Errorf("%s: %s", path, C.GoString(C.sf_strerror(nil)))
	}
	defer C.sf_close(file)
	words := make([]int32, buffer.Frames()*channels+1)
	for c, channel := range buffer.Channels {
		for i, sample := range channel {
			words[i*channels+c] = int32(min(max(math.Round(float64(sample)*(1<<23)), -1<<23), 1<<23-1)) << 8
		}
	}
	if int(C.sf_writef_int(file, (*C.int)(&words[0]), C.sf_count_t(buffer.Frames()))) != buffer.Frames() {
		return fmt.Errorf("%s: %s", path, C.GoString(C.sf_strerror(file)))
	}
	return nil
}
