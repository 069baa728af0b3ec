package grade

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/task/testsignal"
)

// silentRMS is -90 dBFS, which is above 16-bit dither.
const silentRMS = 3.16e-5

// survey is what a first pass learns of a recording.
type survey struct {
	*recording
	frames int
	// energies holds the sum of squares of each channel, and mixEnergy that of their mean.
	energies  []float64
	mixEnergy float64
	// loudest is the greatest rms, about its mean, of a block of a channel.
	loudest    float64
	testSignal testsignal.Kind
	opening    opening
}

// survey streams the recording, and shows each block to listen too. Only a comparison needs the opening.
func (r *recording) survey(
	ctx context.Context, options Options, keepOpening bool, listen func(audio.Buffer),
) (*survey, error) {
	blocks, err := r.open()
	if err != nil {
		return nil, err
	}
	defer blocks.Close()
	s := &survey{recording: r, energies: make([]float64, r.channels)}
	detector := testsignal.NewDetector(r.sampleRate, r.channels)
	for stage := "listening to " + r.name; ctx.Err() == nil; {
		block, err := blocks.Next()
		if errors.Is(err, io.EOF) {
			if !options.AnyMaterial {
				s.testSignal = detector.Kind()
			}
			return s, nil
		}
		if err == nil {
			err = s.measure(block)
		}
		if err != nil {
			return nil, err
		}
		if keepOpening {
			s.opening.add(block, s.loudest >= silentRMS)
		}
		detector.Add(block)
		listen(block)
		options.Progress(stage, s.frames, r.statedFrames)
	}
	return nil, ctx.Err()
}

func (s *survey) measure(block audio.Buffer) error {
	for c, channel := range block.Channels {
		var sum, squares float64
		for _, sample := range channel {
			sum, squares = sum+float64(sample), squares+float64(sample)*float64(sample)
		}
		if math.IsNaN(squares) || math.IsInf(squares, 0) {
			return fmt.Errorf("%s has a sample that is not a finite number", s.name)
		}
		count := float64(len(channel))
		s.energies[c] += squares
		s.loudest = max(s.loudest, math.Sqrt(max(0, squares-sum*sum/count)/count))
	}
	mix := mixDown(block).Channels[0]
	s.mixEnergy += float64(dsp.Dot(mix, mix))
	s.frames += block.Frames()
	return s.checkLength(s.frames)
}

func (s *survey) isSilent() bool {
	return s.loudest < silentRMS || s.testSignal == testsignal.NoiseFloor
}

// refusal says why a recording that is silent or a test signal has no grade.
func (s *survey) refusal() string {
	switch {
	case s.loudest < silentRMS:
		return s.name + " is silent (under -90 dBFS)"
	case s.isSilent():
		return fmt.Sprintf("%s is silent but for %s", s.name, s.testSignal)
	}
	return fmt.Sprintf("%s is a test signal (%s), and the grades are made for music and speech", s.name, s.testSignal)
}

func (s *survey) seconds() float64 { return float64(s.frames) / float64(s.sampleRate) }

func (s *survey) loudestChannel() int { return slices.Index(s.energies, slices.Max(s.energies)) }

// mixDown is the mean of the channels. A mono buffer is returned as it is.
func mixDown(buffer audio.Buffer) audio.Buffer {
	if len(buffer.Channels) == 1 {
		return buffer
	}
	mix := audio.New(buffer.SampleRate, 1, buffer.Frames())
	share := 1 / float32(len(buffer.Channels))
	for _, channel := range buffer.Channels {
		for i, sample := range channel {
			mix.Channels[0][i] += sample * share
		}
	}
	return mix
}
