package audiofile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
)

// libsndfile shortens a truncated file with no error and reads one of size 0 as empty, so the
// chunks of uncompressed files are walked here to see what their headers really say.

// container is how a family of files lays out its chunks.
type container struct {
	order              binary.ByteOrder
	firstChunk         int64
	idBytes, sizeBytes int64
	alignment          int64
	sizeCountsHeader   bool
	dataID             string
	dataPrefix         int64 // bytes of the data chunk that come before the samples
}

var (
	riff = container{order: binary.LittleEndian, firstChunk: 12, idBytes: 4, sizeBytes: 4, alignment: 2, dataID: "data"}

	containers = map[string]container{
		"RIFF": riff,
		"RF64": riff,
		"RIFX": {order: binary.BigEndian, firstChunk: 12, idBytes: 4, sizeBytes: 4, alignment: 2, dataID: "data"},
		"FORM": {order: binary.BigEndian, firstChunk: 12, idBytes: 4, sizeBytes: 4, alignment: 2, dataID: "SSND", dataPrefix: 8},
		"riff": {
			order: binary.LittleEndian, firstChunk: 40, idBytes: 16, sizeBytes: 8, alignment: 8,
			sizeCountsHeader: true, dataID: "data",
		},
		"caff": {order: binary.BigEndian, firstChunk: 8, idBytes: 4, sizeBytes: 8, alignment: 1, dataID: "data", dataPrefix: 4},
	}
)

const (
	maxChunks  = 1000
	probeBytes = 4096
)

// dataChunk is where a file's samples are. It is zero for a file of another family.
type dataChunk struct {
	offset     int64
	unsized    bool // the recorder crashed or streamed, and the samples run to the end of the file
	frameBytes int  // as a WAV header states it
}

type chunkFile struct {
	container
	file *os.File
	size int64
}

// findData refuses a file whose size and header disagree. What it cannot make out is left to libsndfile.
func findData(path string, fileBytes int64) (dataChunk, error) {
	file, err := os.Open(path)
	if err != nil {
		return dataChunk{}, errors.Unwrap(err) // the caller names the file
	}
	defer file.Close()
	f := chunkFile{file: file, size: fileBytes}
	var known bool
	if f.container, known = containers[string(f.bytesAt(0, 4))]; !known {
		return dataChunk{}, nil
	}
	var format []byte
	longSize := int64(-1)
	for at, count := f.firstChunk, 0; at < f.size && count < maxChunks; count++ {
		id, body, size := f.chunkAt(at)
		switch {
		case id == f.dataID && body <= f.size:
			if size == math.MaxUint32 && longSize >= 0 {
				size = longSize
			}
			return f.checkData(body, size, format)
		case size < 0 || size > f.size-body:
			return dataChunk{}, nil
		case id == "ds64":
			longSize = int64(f.order.Uint64(f.bytesAt(body+8, 8)))
		case id == "fmt ":
			format = f.bytesAt(body, 20)
		}
		at = f.aligned(body + size)
	}
	return dataChunk{}, nil
}

func (f chunkFile) checkData(body, size int64, format []byte) (dataChunk, error) {
	data := dataChunk{offset: body + f.dataPrefix}
	if format != nil {
		data.frameBytes = int(f.order.Uint16(format[12:]))
		if f.hasLowAlignedSamples(format, body) {
			return data, errors.New("its 24-bit samples lie at the wrong end of their 32-bit words: export it again")
		}
	}
	present := f.size - body
	switch {
	case size < 0, size > present && isPlaceholder(size):
		data.unsized = true
	case size > present:
		return data, fmt.Errorf("%w: it has %d of the %d bytes of sound that its header states; "+
			"copy or record it again", errTruncated, present, size)
	case size <= f.dataPrefix:
		data.unsized = data.offset < f.size && !f.isChunkAt(data.offset)
	case f.hasRecordingAfter(body + size):
		return data, errJoined
	case f.hasSoundAt(body + size):
		return data, errors.New("it goes on past the length that its header states, as after a recorder's crash: " +
			"export or record it again")
	}
	return data, nil
}

// isPlaceholder knows the sizes that streaming writers leave: the largest that fits, or for SoX a
// whole number of frames just under 0x7FFFF000 (WAV) or 0x7F000000 (AIFF).
func isPlaceholder(size int64) bool {
	near := func(mark int64) bool { return size > mark-256 && size <= mark+8 }
	return size > 1<<62 || slices.ContainsFunc([]int64{math.MaxUint32, math.MaxInt32, 0x7FFFF000, 0x7F000000}, near)
}

// hasRecordingAfter looks among the chunks that follow the data chunk for a second one, or for another file's header.
func (f chunkFile) hasRecordingAfter(end int64) bool {
	for count := 0; end < f.size && count < maxChunks; count++ {
		for _, at := range []int64{end, f.aligned(end)} {
			if _, isHeader := containers[string(f.bytesAt(at, 4))]; isHeader {
				return true
			}
		}
		id, body, size := f.chunkAt(f.aligned(end))
		if !f.isChunkAt(f.aligned(end)) {
			return false
		}
		if id == f.dataID && size > f.dataPrefix {
			return true
		}
		end = body + size
	}
	return false
}

// hasSoundAt tells whether what follows the data chunk is neither a chunk, a tag nor padding.
func (f chunkFile) hasSoundAt(end int64) bool {
	if f.size-end < probeBytes || f.isChunkAt(end) || f.isChunkAt(f.aligned(end)) {
		return false
	}
	// Padding cannot be told from digital silence but by what follows it.
	var rest []byte
	for at := end; at < f.size && len(rest) == 0; at += probeBytes {
		if rest = bytes.TrimLeft(f.bytesAt(at, probeBytes), "\x00"); len(rest) > 0 {
			rest = f.bytesAt(at+probeBytes-int64(len(rest)), probeBytes)
		}
	}
	return len(rest) > 0 && !bytes.HasPrefix(rest, []byte("ID3")) && !bytes.HasPrefix(rest, []byte("APETAGEX"))
}

// hasLowAlignedSamples spots an extensible WAV with 24 valid bits of 32 whose writer put them in
// the low bytes. libsndfile, by the standard, would read it 48 dB down and without its signs.
func (f chunkFile) hasLowAlignedSamples(format []byte, body int64) bool {
	const extensible = 0xFFFE
	if f.order.Uint16(format) != extensible || f.order.Uint16(format[14:]) != 32 || f.order.Uint16(format[18:]) != 24 {
		return false
	}
	var usesLowByte, usesOnlyLowBytes = false, true
	for word := range slices.Chunk(f.bytesAt(body, probeBytes), 4) {
		sample := f.order.Uint32(word)
		usesLowByte = usesLowByte || sample&0xFF != 0
		usesOnlyLowBytes = usesOnlyLowBytes && (sample>>24 == 0 || sample>>23 == 0x1FF)
	}
	return usesLowByte && usesOnlyLowBytes
}

func (f chunkFile) isChunkAt(at int64) bool {
	id, body, size := f.chunkAt(at)
	isPrintable := !slices.ContainsFunc([]byte(id), func(b byte) bool { return b < ' ' || b > '~' })
	return isPrintable && size >= 0 && size <= f.size-body+f.alignment
}

// chunkAt returns a chunk's name, where its body starts, and the body's size, which is negative if unknown.
func (f chunkFile) chunkAt(at int64) (id string, body, size int64) {
	header := f.bytesAt(at, f.idBytes+f.sizeBytes)
	if f.sizeBytes == 4 {
		size = int64(f.order.Uint32(header[f.idBytes:]))
	} else {
		size = int64(f.order.Uint64(header[f.idBytes:]))
	}
	if f.sizeCountsHeader {
		size -= int64(len(header))
	}
	return string(header[:4]), at + int64(len(header)), size
}

func (f chunkFile) aligned(at int64) int64 { return (at + f.alignment - 1) / f.alignment * f.alignment }

// bytesAt gives zeros for what cannot be read. libsndfile meets the same error next, and reports it.
func (f chunkFile) bytesAt(at, count int64) []byte {
	data := make([]byte, count)
	_, _ = f.file.ReadAt(data, at)
	return data
}
