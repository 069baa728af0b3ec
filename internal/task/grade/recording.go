package grade

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/dsp"
)

// recording is sound that can be streamed from its start: once for its survey, and again to compare it.
type recording struct {
	name                 string
	sampleRate, channels int
	statedFrames         int // 0 where it is not known
	open                 func() (stream, error)
	// release closes a file that was opened to learn its form and has not been streamed.
	release func()
}

// stream gives blocks, each valid until the next, and then io.EOF.
type stream interface {
	Next() (audio.Buffer, error)
	Close()
}

// inFile learns a file's form. One that will be streamed only once stays open, so that it may be a pipe.
func inFile(path string, twice bool) (*recording, error) {
	if stat, err := os.Stat(path); err == nil && twice && !stat.Mode().IsRegular() && !stat.IsDir() {
		return nil, fmt.Errorf("%s is a stream, and a comparison reads it twice: save it to a file first", path)
	}
	reader, err := audiofile.Open(path)
	if err != nil {
		return nil, err
	}
	duration, _ := reader.Duration()
	r := &recording{
		name: path, sampleRate: reader.SampleRate, channels: reader.Channels,
		statedFrames: audio.FramesIn(duration, reader.SampleRate),
		open:         func() (stream, error) { return reader, nil }, release: reader.Close,
	}
	if twice {
		reader.Close()
		r.open = r.reopen
	}
	return r, nil
}

func (r *recording) reopen() (stream, error) {
	reader, err := audiofile.Open(r.name)
	if err != nil {
		return nil, err
	}
	if reader.SampleRate != r.sampleRate || reader.Channels != r.channels {
		reader.Close()
		return nil, fmt.Errorf("%s changed while it was being graded: try again", r.name)
	}
	return reader, nil
}

func inMemory(name string, buffer audio.Buffer) *recording {
	return &recording{
		name: name, sampleRate: buffer.SampleRate, channels: len(buffer.Channels), statedFrames: buffer.Frames(),
		open: func() (stream, error) { return &bufferStream{buffer}, nil },
	}
}

type bufferStream struct{ rest audio.Buffer }

func (s *bufferStream) Next() (audio.Buffer, error) {
	if s.rest.Frames() == 0 {
		return audio.Buffer{}, io.EOF
	}
	block := s.rest.Slice(0, min(s.rest.Frames(), 8192))
	s.rest = s.rest.Slice(block.Frames(), s.rest.Frames())
	return block, nil
}

func (*bufferStream) Close() {}

func (r *recording) checkForm() error {
	if err := audio.CheckTake(r.sampleRate, r.channels, 0); err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	return r.checkLength(r.statedFrames)
}

func (r *recording) checkLength(frames int) error {
	if frames > audio.FramesIn(MaxDuration, r.sampleRate) {
		return fmt.Errorf("%s is longer than the limit of %.0f hours for a file to grade: split it",
			r.name, MaxDuration.Hours())
	}
	return nil
}

// cutter hands out a stream in stretches of any length, at any sample rate.
type cutter struct {
	stream
	resamplers []*dsp.Resampler
	pending    audio.Buffer
	given      int // frames at the start of pending that the last cut returned
}

func (r *recording) cutter(sampleRate int) (*cutter, error) {
	s, err := r.open()
	if err != nil {
		return nil, err
	}
	c := &cutter{stream: s, pending: audio.New(sampleRate, r.channels, 0)}
	for range r.channels {
		c.resamplers = append(c.resamplers, dsp.NewResampler(r.sampleRate, sampleRate))
	}
	return c, nil
}

// cut returns the next frames, valid until the next call. Silence follows the stream's end.
func (c *cutter) cut(frames int) (audio.Buffer, error) {
	channels := c.pending.Channels
	for i, channel := range channels {
		channels[i] = channel[:copy(channel, channel[c.given:])]
	}
	for c.given = frames; c.pending.Frames() < frames; {
		block, err := c.Next()
		if err != nil && !errors.Is(err, io.EOF) {
			return audio.Buffer{}, err
		}
		for i, resampler := range c.resamplers {
			if err == nil {
				channels[i] = resampler.Process(channels[i], block.Channels[i])
			} else {
				channels[i] = resampler.Flush(channels[i])
				channels[i] = append(channels[i], make([]float32, max(frames-len(channels[i]), 0))...)
			}
		}
	}
	return c.pending.Slice(0, frames), nil
}

func (c *cutter) skip(frames int) error {
	for ; frames > 0; frames -= c.pending.SampleRate {
		if _, err := c.cut(min(frames, c.pending.SampleRate)); err != nil {
			return err
		}
	}
	return nil
}
