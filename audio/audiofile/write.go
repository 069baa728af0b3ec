package audiofile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/safefile"
)

// Write writes a buffer as Encode does. Once it returns, the file is whole and survives a power
// cut; if it fails, an older file of that name is untouched. The error names the file and keeps
// its cause, such as syscall.ENOSPC.
func Write(path string, buffer audio.Buffer) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	write := replaceFile
	if stat, err := os.Stat(path); err == nil && !stat.Mode().IsRegular() {
		write, target = writeInPlace, path
	}
	err := write(target, buffer)
	if onTemporary, ok := errors.AsType[*fs.PathError](err); ok {
		err = onTemporary.Err
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func replaceFile(path string, buffer audio.Buffer) error {
	file, err := safefile.Create(path, 0o666)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := Encode(file, buffer); err != nil {
		return err
	}
	if err := file.Commit(); err != nil {
		return err
	}
	return safefile.SyncFolders(filepath.Dir(path))
}

// writeInPlace serves pipes and devices, which a rename would replace.
func writeInPlace(path string, buffer audio.Buffer) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(Encode(file, buffer), file.Close())
}

// Encode writes a buffer as 24-bit WAV, or as RF64 past 4 GB. Samples beyond full scale are
// clipped. It does without libsndfile, which must seek and does not keep the cause of an error.
func Encode(out io.Writer, buffer audio.Buffer) error {
	channels, frames := len(buffer.Channels), buffer.Frames()
	isRagged := slices.ContainsFunc(buffer.Channels, func(channel []float32) bool { return len(channel) != frames })
	if buffer.SampleRate <= 0 || channels == 0 || channels > blockSamples || isRagged {
		return errors.New("a buffer needs a sample rate and channels of one length")
	}
	if _, err := out.Write(wavHeader(buffer.SampleRate, channels, int64(frames))); err != nil {
		return err
	}
	stride, blockFrames := 3*channels, blockSamples/channels
	packed := make([]byte, blockFrames*stride)
	for from := 0; from < frames; from += blockFrames {
		block := buffer.Slice(from, min(from+blockFrames, frames))
		for c, channel := range block.Channels {
			if !pack24(packed[3*c:], channel, stride) {
				return fmt.Errorf("channel %d has a sample that is not a number", c+1)
			}
		}
		if _, err := out.Write(packed[:block.Frames()*stride]); err != nil {
			return err
		}
	}
	// A chunk of odd size is padded.
	_, err := out.Write(make([]byte, frames*stride%2))
	return err
}

// pack24 returns false at a sample that is not a number.
func pack24(packed []byte, samples []float32, stride int) bool {
	const fullScale = 1 << 23
	for i, sample := range samples {
		scaled := math.RoundToEven(float64(sample) * fullScale)
		switch {
		case scaled >= fullScale:
			scaled = fullScale - 1
		case scaled < -fullScale:
			scaled = -fullScale
		case math.IsNaN(scaled):
			return false
		}
		word, to := int32(scaled), packed[i*stride:][:3]
		to[0], to[1], to[2] = byte(word), byte(word>>8), byte(word>>16)
	}
	return true
}

// wavHeader gives plain PCM for any number of channels: they are not loudspeakers, and more
// programs read it than the extensible format.
func wavHeader(sampleRate, channels int, frames int64) []byte {
	const pcm, formatBytes, ds64Bytes = 1, 16, 28
	le := binary.LittleEndian
	frameBytes := 3 * channels
	dataBytes := uint64(frames) * uint64(frameBytes)
	riffBytes := uint64(len("WAVE")) + 8 + formatBytes + 8 + dataBytes + dataBytes%2
	var header []byte
	if riffBytes < math.MaxUint32 {
		header = append(le.AppendUint32([]byte("RIFF"), uint32(riffBytes)), "WAVE"...)
	} else {
		header = le.AppendUint32([]byte("RF64\xFF\xFF\xFF\xFFWAVEds64"), ds64Bytes)
		header = le.AppendUint64(header, riffBytes+8+ds64Bytes)
		header = le.AppendUint64(header, dataBytes)
		header = le.AppendUint64(header, uint64(frames))
		header = le.AppendUint32(header, 0) // no table of other long chunks
		dataBytes = math.MaxUint32
	}
	header = le.AppendUint32(append(header, "fmt "...), formatBytes)
	header = le.AppendUint16(header, pcm)
	header = le.AppendUint16(header, uint16(channels))
	header = le.AppendUint32(header, uint32(sampleRate))
	header = le.AppendUint32(header, uint32(sampleRate*frameBytes))
	header = le.AppendUint16(header, uint16(frameBytes))
	header = le.AppendUint16(header, 24)
	return le.AppendUint32(append(header, "data"...), uint32(dataBytes))
}
