// Package audiofile reads audio files through libsndfile, and writes 24-bit WAV.
//
// A damaged file is read right or refused by name, never shortened in silence. Every function is
// safe for concurrent use; a Reader belongs to one goroutine.
package audiofile

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/quaalm/quaalm/audio"
)

var extensions = []string{
	".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".flac", ".ogg", ".oga", ".opus", ".mp3",
}

// IsAudio tells by a file's name whether it holds sound. Hidden files, such as macOS's ._take.wav, do not.
func IsAudio(name string) bool {
	name = strings.ToLower(filepath.Base(name))
	return !strings.HasPrefix(name, ".") && slices.Contains(extensions, filepath.Ext(name))
}

// Read reads a whole file that is within the limits of a take.
func Read(path string) (audio.Buffer, error) { return ReadInto(audio.Buffer{}, path) }

// ReadInto is Read, and writes over the memory of a buffer that is no longer needed, if that has room.
func ReadInto(spare audio.Buffer, path string) (audio.Buffer, error) {
	return readUpTo(spare, path, audio.MaxTakeDuration)
}

// readUpTo is ReadInto with another limit on length. A longer file is refused, before it takes up memory.
func readUpTo(spare audio.Buffer, path string, limit time.Duration) (audio.Buffer, error) {
	reader, err := Open(path)
	if err != nil {
		return audio.Buffer{}, err
	}
	defer reader.Close()
	if err := audio.CheckTake(reader.SampleRate, reader.Channels, 0); err != nil {
		return audio.Buffer{}, fmt.Errorf("%s: %w", path, err)
	}
	maxFrames := audio.FramesIn(limit, reader.SampleRate)
	frames := reader.statedFrames
	if frames == unknownFrames && reader.fileBytes > 0 {
		if frames, err = countFrames(path, maxFrames+1); err != nil {
			return audio.Buffer{}, err
		}
	}
	if frames <= maxFrames {
		whole, err := reader.collect(spare, maxFrames+1)
		if err != nil || whole.Frames() <= maxFrames {
			return whole, err
		}
	}
	return audio.Buffer{}, fmt.Errorf("%s: it is longer than the limit of %s: cut it shorter", path, inWords(limit))
}

// ReadPart reads a length of a file from a time on, or as much of it as the file has.
func ReadPart(path string, from, length time.Duration) (audio.Buffer, error) {
	reader, err := Open(path)
	if err != nil {
		return audio.Buffer{}, err
	}
	defer reader.Close()
	if err := reader.skip(audio.FramesIn(from, reader.SampleRate)); err != nil {
		return audio.Buffer{}, err
	}
	return reader.collect(audio.Buffer{}, audio.FramesIn(max(length, 0), reader.SampleRate))
}

// countFrames decodes a file that does not state its length, as far as a number of frames.
func countFrames(path string, upTo int) (int, error) {
	reader, err := Open(path)
	if err != nil {
		return 0, err
	}
	defer reader.Close()
	err = reader.skip(upTo)
	return reader.position, err
}

// skip decodes and drops frames, up to the end of the file. Seeking would step over damage.
func (r *Reader) skip(frames int) error {
	for frames > 0 {
		got, err := r.read(r.block.Slice(0, min(frames, r.blockFrames)))
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		frames -= got
	}
	return nil
}

// collect reads up to a number of frames.
func (r *Reader) collect(spare audio.Buffer, frames int) (audio.Buffer, error) {
	// A header may claim any length, so room is made at first for no more samples than the file has bytes.
	room := min(max(r.statedFrames-r.position, 0), int(r.fileBytes)/r.Channels)
	whole, filled := r.roomIn(spare, min(frames, room+r.blockFrames)), 0
	for filled < frames {
		if filled == whole.Frames() {
			for c, channel := range whole.Channels {
				whole.Channels[c] = append(channel, make([]float32, min(filled, frames-filled))...)
			}
		}
		got, err := r.read(whole.Slice(filled, min(filled+r.blockFrames, whole.Frames())))
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return audio.Buffer{}, err
		}
		filled += got
	}
	return whole.Slice(0, filled), nil
}

// roomIn returns a buffer of so many frames, in spare's memory if that will do.
func (r *Reader) roomIn(spare audio.Buffer, frames int) audio.Buffer {
	room := audio.Buffer{SampleRate: r.SampleRate}
	for _, channel := range spare.Channels {
		if cap(channel) >= frames {
			room.Channels = append(room.Channels, channel[:frames])
		}
	}
	if len(room.Channels) != r.Channels {
		return audio.New(r.SampleRate, r.Channels, frames)
	}
	return room
}

func inWords(limit time.Duration) string {
	switch {
	case limit > time.Hour && limit%time.Hour == 0:
		return fmt.Sprintf("%d hours", limit/time.Hour)
	case limit > time.Minute && limit%time.Minute == 0:
		return fmt.Sprintf("%d minutes", limit/time.Minute)
	}
	return limit.String()
}
