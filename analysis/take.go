package analysis

import (
	"fmt"
	"hash/crc32"
	"math"
	"unsafe"

	"github.com/quaalm/quaalm/analysis/internal/align"
	"github.com/quaalm/quaalm/analysis/quaalm"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// A take must hold this many analysis frames: about 0.1 s.
const fewestFrames = 2

// anchor is the first reference take. Its frames are the timeline that all takes are laid on.
type anchor struct {
	*align.Anchor
	name   string
	buffer audio.Buffer
	// hop is the step between analysis frames, in frames of audio.
	hop int
}

// take is what is kept of a recording.
type take struct {
	align.Match
	name string
	// from and to bound the part of the timeline that was analysed. From is a multiple of the hop.
	from, to int
	// power is the mean square of each hop of the whole recording, on its own timeline.
	power    []float32
	checksum uint64
	features quaalm.Vector
	residue  quaalm.Residue
}

func newAnchor(name string, buffer audio.Buffer) (*anchor, error) {
	if err := checkSound(buffer); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &anchor{align.NewAnchor(buffer), name, buffer.Clone(), dsp.FrameSize(buffer.SampleRate) / 2}, nil
}

// measure reads a take, aligns it and reduces it to what the method needs.
func (a *anchor) measure(source Source, options Options) (*take, error) {
	buffer, err := source.Read()
	if err != nil {
		return nil, err
	}
	if err := a.checkMatches(buffer); err != nil {
		return nil, fmt.Errorf("%s: %w", source.Name, err)
	}
	t := &take{Match: a.Find(buffer), name: source.Name, power: hopPowers(buffer, a.hop), checksum: checksum(buffer)}
	t.from = (max(0, -t.Offset) + a.hop - 1) / a.hop * a.hop
	t.to = max(t.from, min(buffer.Frames()-t.Offset, a.buffer.Frames()))
	aligned := buffer.Slice(0, 0)
	if t.to > t.from {
		aligned = buffer.Slice(t.from+t.Offset, t.to+t.Offset)
	}
	switch options.Features {
	case FeaturesMFCC:
		t.features = quaalm.MFCC(aligned)
	case FeaturesSTFT:
		t.features = quaalm.STFT(aligned)
	case FeaturesFFT:
		t.features = quaalm.FFT(aligned, a.buffer.Frames())
	case FeaturesSamples:
		t.features = quaalm.Samples(aligned)
	}
	if options.Method == MethodNull && t.to > t.from {
		t.residue = quaalm.Null(a.buffer.Slice(t.from, t.to), aligned)
	}
	return t, nil
}

func (a *anchor) checkMatches(buffer audio.Buffer) error {
	if have, want := buffer.SampleRate, a.buffer.SampleRate; have != want {
		return fmt.Errorf("its sample rate is %d Hz, but that of %s is %d Hz: record all takes at one rate", have, a.name, want)
	}
	if have, want := len(buffer.Channels), len(a.buffer.Channels); have != want {
		return fmt.Errorf("its channel count is %d, but that of %s is %d: record the same channels in all takes", have, a.name, want)
	}
	return checkSound(buffer)
}

// checkSound says why a buffer cannot be a take, if it cannot.
func checkSound(buffer audio.Buffer) error {
	// 60 dB over full scale: no recording, and the square of a spectrum of it would overflow.
	const wildest = 1000
	if err := audio.CheckTake(buffer.SampleRate, len(buffer.Channels), buffer.Frames()); err != nil {
		return err
	}
	if least := fewestFrames * dsp.FrameSize(buffer.SampleRate); buffer.Frames() < least {
		return fmt.Errorf("it is too short to judge, with %d frames where %d are needed: record it again", buffer.Frames(), least)
	}
	for c, channel := range buffer.Channels {
		if len(channel) != buffer.Frames() {
			return fmt.Errorf("channel %d has %d frames and channel 1 has %d", c+1, len(channel), buffer.Frames())
		}
		if dsp.Dot(channel, channel) < wildest*wildest {
			continue
		}
		for i, sample := range channel {
			if !(math.Abs(float64(sample)) < wildest) {
				return fmt.Errorf("channel %d has a sample of %v at %.3f s, which is not sound: record it again",
					c+1, sample, float64(i)/float64(buffer.SampleRate))
			}
		}
	}
	return nil
}

func hopPowers(buffer audio.Buffer, hop int) []float32 {
	power := make([]float32, buffer.Frames()/hop)
	for _, channel := range buffer.Channels {
		for i := range power {
			part := channel[i*hop:][:hop]
			power[i] += dsp.Dot(part, part) / float32(hop*len(buffer.Channels))
		}
	}
	return power
}

// checksum tells copies of a take from other takes.
func checksum(buffer audio.Buffer) uint64 {
	var sum uint32
	for _, channel := range buffer.Channels {
		sum = crc32.Update(sum, crc32.IEEETable, unsafe.Slice((*byte)(unsafe.Pointer(&channel[0])), 4*len(channel)))
	}
	return uint64(buffer.Frames())<<32 | uint64(sum)
}
