package audiofile

/*
#cgo pkg-config: sndfile
#include <stdlib.h>
#include <sndfile.h>
*/
import "C"

import (
	"errors"
	"io"
	"math"
	"strings"
	"sync"
	"unsafe"
)

const unknownFrames = -1

// openLock covers sf_open and the reading of its error, which libsndfile keeps in a global.
var openLock sync.Mutex

// sndfile is an open file of libsndfile's.
type sndfile struct {
	handle *C.SNDFILE
	info   C.SF_INFO
}

func openSndfile(path string) (*sndfile, error) { return openAs(path, C.SF_INFO{}) }

func openAs(path string, info C.SF_INFO) (*sndfile, error) {
	if path == "-" { // which libsndfile takes for standard input
		path = "./-"
	}
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	openLock.Lock()
	defer openLock.Unlock()
	handle := C.sf_open(name, C.SFM_READ, &info)
	if handle == nil {
		return nil, errorOf(nil)
	}
	return &sndfile{handle, info}, nil
}

// reopenFrom opens the file again with no header, as samples of its own format from an offset to its end.
func (s *sndfile) reopenFrom(path string, offset int64) (*sndfile, error) {
	info := s.info
	info.format = C.SF_FORMAT_RAW | s.encoding() | C.SF_ENDIAN_BIG
	if s.isLittleEndian() {
		info.format = C.SF_FORMAT_RAW | s.encoding() | C.SF_ENDIAN_LITTLE
	}
	raw, err := openAs(path, info)
	if err != nil {
		return nil, err
	}
	// The frame count still includes the header, and the offset takes effect only with a seek.
	raw.info.frames = math.MaxInt64
	start := C.sf_count_t(offset)
	if C.sf_command(raw.handle, C.SFC_SET_RAW_START_OFFSET, unsafe.Pointer(&start), C.sizeof_sf_count_t) != 0 ||
		C.sf_seek(raw.handle, 0, io.SeekStart) != 0 {
		defer raw.close()
		return nil, errorOf(raw.handle)
	}
	return raw, nil
}

func errorOf(handle *C.SNDFILE) error {
	return errors.New(strings.TrimSuffix(C.GoString(C.sf_strerror(handle)), "."))
}

func (s *sndfile) close() { C.sf_close(s.handle) }

func (s *sndfile) sampleRate() int { return int(s.info.samplerate) }
func (s *sndfile) channels() int   { return int(s.info.channels) }
func (s *sndfile) kind() C.int     { return s.info.format & C.SF_FORMAT_TYPEMASK }
func (s *sndfile) encoding() C.int { return s.info.format & C.SF_FORMAT_SUBMASK }
func (s *sndfile) isOgg() bool     { return s.kind() == C.SF_FORMAT_OGG }

// isMPEG goes by the numbers of layers I to III, which headers before libsndfile 1.1 do not name. A WAV may hold
// them too.
func (s *sndfile) isMPEG() bool { return s.encoding() >= 0x80 && s.encoding() <= 0x82 }

// frames is the length that the header states, or unknownFrames.
func (s *sndfile) frames() int {
	if s.info.frames == math.MaxInt64 || s.info.seekable == 0 {
		return unknownFrames
	}
	return int(min(int64(s.info.frames), math.MaxInt))
}

// sampleBytes is the size of a sample in the file, and 0 where samples are compressed.
func (s *sndfile) sampleBytes() int {
	if s.kind() == C.SF_FORMAT_FLAC {
		return 0
	}
	switch s.encoding() {
	case C.SF_FORMAT_PCM_S8, C.SF_FORMAT_PCM_U8, C.SF_FORMAT_ULAW, C.SF_FORMAT_ALAW:
		return 1
	case C.SF_FORMAT_PCM_16:
		return 2
	case C.SF_FORMAT_PCM_24:
		return 3
	case C.SF_FORMAT_PCM_32, C.SF_FORMAT_FLOAT:
		return 4
	case C.SF_FORMAT_DOUBLE:
		return 8
	}
	return 0
}

// isLittleEndian tells the byte order of uncompressed samples. The format gives one only where it
// is not the container's usual one.
func (s *sndfile) isLittleEndian() bool {
	if order := s.info.format & C.SF_FORMAT_ENDMASK; order != C.SF_ENDIAN_FILE {
		return order == C.SF_ENDIAN_LITTLE
	}
	switch s.kind() {
	case C.SF_FORMAT_WAV, C.SF_FORMAT_WAVEX, C.SF_FORMAT_RF64, C.SF_FORMAT_W64:
		return true
	}
	return false
}

// readFloats reads whole interleaved frames, and returns how many. A short count is the end of the
// file unless there is an error too.
func (s *sndfile) readFloats(samples []float32) (int, error) {
	got := C.sf_readf_float(s.handle, (*C.float)(&samples[0]), C.sf_count_t(len(samples)/s.channels()))
	return int(got), s.lastError()
}

// readBytes is readFloats for uncompressed frames as the file has them.
func (s *sndfile) readBytes(data []byte) (int, error) {
	got := C.sf_read_raw(s.handle, unsafe.Pointer(&data[0]), C.sf_count_t(len(data)))
	return int(got) / (s.channels() * s.sampleBytes()), s.lastError()
}

func (s *sndfile) lastError() error {
	if C.sf_error(s.handle) != C.SF_ERR_NO_ERROR {
		return errorOf(s.handle)
	}
	return nil
}
