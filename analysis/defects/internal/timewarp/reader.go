package timewarp

import (
	"errors"
	"io"
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// guideRate is the sample rate of a guide track: one channel of a recording, downsampled, on which the two recordings
// are matched.
const guideRate = 8000

// Stream is a recording that is read once, in blocks.
type Stream struct {
	SampleRate, Channels int
	// Next returns the next block, which need be valid only until the next call, or io.EOF after the last.
	Next func() (audio.Buffer, error)
}

// SlidingBuffer is a sliding window on a long signal. It is addressed by positions in the whole signal.
type SlidingBuffer struct {
	samples []float32
	origin  int // the position of samples[0] in the signal
}

// Read fills out with the samples from a position on, and with 0 outside the window.
func (r *SlidingBuffer) Read(out []float32, from int) []float32 {
	return dsp.Excerpt(out, r.samples, from-r.origin)
}

// Holds says whether the buffer has all of the positions [from, to).
func (r *SlidingBuffer) Holds(from, to int) bool { return from >= r.origin && to <= r.end() }

func (r *SlidingBuffer) end() int { return r.origin + len(r.samples) }

func (r *SlidingBuffer) dropBefore(position int) {
	if spent := min(position-r.origin, len(r.samples)); spent > 0 {
		r.samples = r.samples[:copy(r.samples, r.samples[spent:])]
		r.origin += spent
	}
}

// reader buffers a stream: it keeps a SlidingBuffer for each channel, and one more for the guide track.
type reader struct {
	stream   Stream
	channels []SlidingBuffer
	ended    bool

	guide        SlidingBuffer
	guideChannel int
	decimator    *dsp.Resampler // nil until there is a guide
}

func newReader(stream Stream) *reader {
	return &reader{stream: stream, channels: make([]SlidingBuffer, stream.Channels)}
}

// newDecimator makes a guide of a signal at the given rate.
func newDecimator(sampleRate int) *dsp.Resampler {
	return dsp.NewResamplerWith(sampleRate, guideRate, dsp.SincKernel{HalfWidth: 8, Cutoff: 0.7, Beta: 6})
}

// slowed plays a guide slower by the factor speed. A guide has little at the top of its band, so a short filter will do.
func slowed(guide []float32, speed float64) []float32 {
	from, to := rateRatio(guideRate, guideRate, speed)
	return dsp.NewResamplerWith(from, to, dsp.SincKernel{HalfWidth: 10, Cutoff: 1, Beta: 6}).Whole(guide)
}

// rateRatio gives whole numbers in the ratio of the rates between which a resampler must convert, to within 0.01 in
// a million.
func rateRatio(fromRate, toRate int, speed float64) (from, to int) {
	const precision = 10_000
	return fromRate * precision, int(math.Round(float64(toRate) * precision * speed))
}

func (t *reader) startGuide(channel int) {
	t.guideChannel, t.decimator = channel, newDecimator(t.stream.SampleRate)
	t.guide.samples = t.decimator.Process(nil, t.channels[channel].samples)
}

// readTo reads until the buffers reach a time, or the stream ends.
func (t *reader) readTo(seconds float64) error {
	for !t.ended && float64(t.channels[0].end()) < seconds*float64(t.stream.SampleRate) {
		block, err := t.stream.Next()
		if t.ended = errors.Is(err, io.EOF); t.ended {
			break
		}
		if err != nil {
			return err
		}
		for c, channel := range block.Channels {
			t.channels[c].samples = append(t.channels[c].samples, channel...)
		}
		if t.decimator != nil {
			t.guide.samples = t.decimator.Process(t.guide.samples, block.Channels[t.guideChannel])
		}
	}
	return nil
}

func (t *reader) dropBefore(seconds float64) {
	t.guide.dropBefore(int(seconds * guideRate))
	for c := range t.channels {
		t.channels[c].dropBefore(int(seconds * float64(t.stream.SampleRate)))
	}
}

// converted returns a reader that gives the same stream from its start, at another sample rate and slowed by the factor
// speed. The receiver must not be used afterwards.
func (t *reader) converted(sampleRate int, speed float64) *reader {
	if sampleRate == t.stream.SampleRate && speed == 1 {
		return t
	}
	from, to := rateRatio(t.stream.SampleRate, sampleRate, speed)
	out := audio.New(sampleRate, t.stream.Channels, 0)
	var resamplers []*dsp.Resampler
	for range t.channels {
		resamplers = append(resamplers, dsp.NewResampler(from, to))
	}
	flushed := false
	return newReader(Stream{SampleRate: sampleRate, Channels: t.stream.Channels, Next: func() (audio.Buffer, error) {
		if flushed {
			return audio.Buffer{}, io.EOF
		}
		if err := t.readTo(float64(t.channels[0].origin)/float64(t.stream.SampleRate) + 1); err != nil {
			return audio.Buffer{}, err
		}
		for c, resampler := range resamplers {
			out.Channels[c] = resampler.Process(out.Channels[c][:0], t.channels[c].samples)
			t.channels[c].dropBefore(math.MaxInt)
			if flushed = t.ended; flushed {
				out.Channels[c] = resampler.Flush(out.Channels[c])
			}
		}
		return out, nil
	}})
}
