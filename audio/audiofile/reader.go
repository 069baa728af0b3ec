package audiofile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/quaalm/quaalm/audio"
)

const (
	// blockSamples keeps a block within the processor's cache, whatever the number of channels.
	blockSamples = 16384
	// maxSample, +120 dBFS, is beyond any recorder's headroom, and its square is far from overflowing.
	maxSample = 1e6
)

// Reader streams a file in bounded memory.
type Reader struct {
	SampleRate, Channels int

	path         string
	fileBytes    int64 // 0 for a pipe
	file         *sndfile
	pipe         *pipe // nil where libsndfile reads the file itself
	statedFrames int   // or unknownFrames
	position     int   // frames read so far

	blockFrames int
	block       audio.Buffer
	interleaved []float32
	packed      []byte // stands in for interleaved in little-endian 24-bit files
}

// Open opens a file for streaming. Errors name the file.
func Open(path string) (*Reader, error) {
	stat, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{path: path}
	if err := r.open(stat); err != nil {
		r.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r.SampleRate, r.Channels = r.file.sampleRate(), r.file.channels()
	r.blockFrames = blockSamples / r.Channels
	r.block = audio.New(r.SampleRate, r.Channels, r.blockFrames)
	if r.file.sampleBytes() == 3 && r.file.isLittleEndian() {
		r.packed = make([]byte, 3*blockSamples+1) // a sample is loaded as four bytes
	} else {
		r.interleaved = make([]float32, blockSamples)
	}
	return r, nil
}

var (
	errNoSound   = errors.New("it holds no sound: record it again, or remove it")
	errTruncated = errors.New("it is truncated")
	errJoined    = errors.New("it goes on past the end of its first recording, as when files are joined end to end: " +
		"split it, or export it again as one")
)

func (r *Reader) open(stat os.FileInfo) (err error) {
	var data dataChunk
	switch {
	case stat.IsDir():
		return errors.New("it is a folder, not an audio file")
	case stat.Mode().IsRegular() && stat.Size() == 0:
		return errNoSound
	case stat.Mode().IsRegular():
		r.fileBytes = stat.Size()
		if data, err = findData(r.path, r.fileBytes); err != nil {
			return err
		}
	default:
		stream, err := os.Open(r.path)
		if err != nil {
			return errors.Unwrap(err) // the caller names the file
		}
		if r.pipe, err = newPipe(stream, stream); err != nil {
			return err
		}
	}
	if err := r.openDecoder(); err != nil {
		return err
	}
	r.statedFrames = r.file.frames()
	frameBytes := r.file.sampleBytes() * r.file.channels()
	switch {
	case data.frameBytes != 0 && frameBytes != 0 && data.frameBytes != frameBytes:
		return fmt.Errorf("its header gives a frame both %d and %d bytes: export it again", data.frameBytes, frameBytes)
	case (r.file.isOgg() || r.file.isMPEG()) && r.fileBytes > 0:
		if err := r.checkCompressed(data.offset); err != nil {
			return err
		}
	case data.unsized && frameBytes != 0:
		headed := r.file
		defer headed.close()
		if r.file, err = headed.reopenFrom(r.path, data.offset); err != nil {
			return err
		}
		r.statedFrames = int((r.fileBytes - data.offset) / int64(frameBytes))
	}
	if r.statedFrames == 0 {
		return errNoSound
	}
	return nil
}

func (r *Reader) openDecoder() (err error) {
	path := r.path
	if r.pipe != nil {
		path = r.pipe.path()
	}
	if r.file, err = openSndfile(path); err != nil {
		return fmt.Errorf("it cannot be read as audio (%w): export it again as 24-bit WAV", err)
	}
	return nil
}

// checkCompressed walks an Ogg's pages, or the MPEG frames from an offset on. An MP3 that does not
// state its length is opened again as a stream, with the length that was counted.
func (r *Reader) checkCompressed(offset int64) error {
	file, err := os.Open(r.path)
	if err != nil {
		return errors.Unwrap(err) // the caller names the file
	}
	if r.file.isOgg() {
		defer file.Close()
		return walkOgg(file)
	}
	stream, err := walkMPEG(io.NewSectionReader(file, offset, r.fileBytes-offset))
	// A free-format stream has no frames that can be walked, but its bit rate is constant, so the guess holds.
	if err != nil || stream.taggedFrames > 0 || stream.frames == 0 {
		file.Close()
		return err
	}
	r.Close()
	if r.pipe, err = newPipe(io.NewSectionReader(file, offset+stream.from, stream.to-stream.from), file); err != nil {
		return err
	}
	r.statedFrames = stream.samples
	return r.openDecoder()
}

// Next returns the next block of frames, or io.EOF after the last. The block is valid until the
// next call. Other errors name the file: it is damaged, or holds a sample that is not a number.
func (r *Reader) Next() (audio.Buffer, error) {
	frames, err := r.read(r.block)
	if err != nil {
		return audio.Buffer{}, err
	}
	return r.block.Slice(0, frames), nil
}

// Close releases the file. A second call does nothing.
func (r *Reader) Close() {
	if r.file != nil {
		r.file.close()
		r.file = nil
	}
	if r.pipe != nil {
		r.pipe.close()
		r.pipe = nil
	}
}

// read fills the start of a buffer of 1 to blockFrames frames, and returns how many it filled.
func (r *Reader) read(into audio.Buffer) (frames int, err error) {
	switch {
	case r.file == nil:
		err = os.ErrClosed
	case r.packed != nil:
		frames, err = r.readPacked(into)
	default:
		frames, err = r.readInterleaved(into)
	}
	r.position += frames
	if err == nil && frames == 0 {
		if err = r.checkLength(); err == nil {
			return 0, io.EOF
		}
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", r.path, err)
	}
	return frames, nil
}

// readPacked decodes the format of stored takes in one pass, where libsndfile and readInterleaved take two.
func (r *Reader) readPacked(into audio.Buffer) (int, error) {
	stride := 3 * r.Channels
	frames, err := r.file.readBytes(r.packed[:into.Frames()*stride])
	if err != nil {
		return 0, r.damaged(err)
	}
	done := 0
	if r.Channels == 2 {
		done = unpackStereo24(into.Channels[0][:frames], into.Channels[1][:frames], r.packed)
	}
	for c := 0; c < r.Channels && done < frames; c++ {
		unpack24(into.Channels[c][done:frames], r.packed[done*stride+3*c:], stride)
	}
	return frames, nil
}

// unpackStereo24 decodes four frames from every three words, and returns how many frames that covered.
func unpackStereo24(left, right []float32, packed []byte) (frames int) {
	// A sample is the top three bytes of the lower half of its argument.
	sample := func(bits uint64) float32 { return float32(int32(bits)>>8) * (1.0 / (1 << 23)) }
	for ; frames+4 <= len(left); frames += 4 {
		in, l, r := (*[24]byte)(packed[6*frames:]), (*[4]float32)(left[frames:]), (*[4]float32)(right[frames:])
		a, b, c := binary.LittleEndian.Uint64(in[:]), binary.LittleEndian.Uint64(in[8:]), binary.LittleEndian.Uint64(in[16:])
		l[0], r[0], l[1], r[1] = sample(a<<8), sample(a>>16), sample(a>>40|b<<24), sample(b)
		l[2], r[2], l[3], r[3] = sample(b>>24), sample(b>>48|c<<16), sample(c>>8), sample(c>>32)
	}
	return frames
}

func unpack24(samples []float32, packed []byte, stride int) {
	at := 0
	for i := range samples {
		samples[i] = float32(int32(binary.LittleEndian.Uint32(packed[at:at+4:at+4])<<8)) * (1.0 / (1 << 31))
		at += stride
	}
}

func (r *Reader) readInterleaved(into audio.Buffer) (int, error) {
	frames, err := r.file.readFloats(r.interleaved[:into.Frames()*r.Channels])
	if err != nil {
		return 0, r.damaged(err)
	}
	interleaved, stride := r.interleaved, r.Channels
	for c, channel := range into.Channels {
		for i := range channel[:frames] {
			sample := interleaved[i*stride+c]
			if isSound := sample*sample <= maxSample*maxSample; !isSound {
				return 0, fmt.Errorf("channel %d has a sample of %v at %.3f s, which is not sound: record or export it again",
					c+1, sample, r.seconds(r.position+i))
			}
			channel[i] = sample
		}
	}
	return frames, nil
}

func (r *Reader) damaged(cause error) error {
	return fmt.Errorf("it is truncated or damaged after %.3f s (%w): copy or record it again", r.seconds(r.position), cause)
}

// checkLength holds what was decoded against the header, as libsndfile just ends a compressed file early.
func (r *Reader) checkLength() error {
	least := r.statedFrames
	if r.file.isMPEG() { // encoders differ by a frame or two in what they count
		least -= 2 * mostMPEGSamples
	} else if r.file.isOgg() { // some encoders state a few packets too many
		least -= r.SampleRate / 4
	}
	switch {
	case r.position < least:
		return fmt.Errorf("%w: it has %.3f s of the %.3f s that its header states; copy or record it again",
			errTruncated, r.seconds(r.position), r.seconds(r.statedFrames))
	case r.position == 0:
		return errNoSound
	case r.pipe != nil && r.pipe.hasMore():
		return errors.New("the stream goes on past the length that its header states: save it to a file first")
	}
	return nil
}

func (r *Reader) seconds(frames int) float64 { return float64(frames) / float64(r.SampleRate) }
