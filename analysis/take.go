package analysis

import (
	"fmt"
	"hash/crc32"
	"math"
	"unsafe"

	"github.com/quaalm/quaalm/analysis/internal/align"
	"github.com/quaalm/quaalm/analysis/internal/panel"
	"github.com/quaalm/quaalm/analysis/quaalm"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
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
	// layout is nil unless the method is the panel.
	layout *panel.Layout
	// delay is the frame at which the stimulus starts, and nil where that is unknown.
	delay *int
	// power is the mean square of each hop.
	power []float32
}

// take is what is kept of a recording.
type take struct {
	align.Match
	name string
	// number counts from 1 within its side.
	number, unit int
	// from and to bound the part of the timeline that was analysed. From is a multiple of the hop.
	from, to int
	// power is the mean square of each hop of the whole recording, on its own timeline.
	power    []float32
	checksum uint64
	// mfcc is there whatever the features are.
	features, mfcc quaalm.Vector
	profile        *panel.Profile
	residue        quaalm.Residue
}

func newAnchor(name string, buffer audio.Buffer, options Options) (*anchor, error) {
	if err := checkSound(buffer); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	a := &anchor{Anchor: align.NewAnchor(buffer), name: name, buffer: buffer.Clone(), hop: dsp.FrameSize(buffer.SampleRate) / 2}
	a.power = panel.HopPowers(buffer)
	if signal := options.Stimulus; signal != nil && signal.SampleRate == buffer.SampleRate && signal.Frames() >= a.hop {
		a.delay = new(-a.Find(signal.Buffer).Offset)
	}
	if options.Method == MethodPanel {
		a.layout = panel.NewLayout(buffer, a.Onset, a.played(options.Stimulus), panel.Tolerances(options.Tolerances.completed()))
	}
	return a, nil
}

// played lays the stimulus's power on the timeline, hop by hop. It is nil where the stimulus is unknown.
func (a *anchor) played(signal *stimulus.Signal) []float32 {
	if a.delay == nil {
		return nil
	}
	delay := int(math.Round(float64(*a.delay) / float64(a.hop)))
	played := make([]float32, a.buffer.Frames()/a.hop)
	for i, power := range panel.HopPowers(signal.Buffer) {
		if at := i + delay; at >= 0 && at < len(played) {
			played[at] = power
		}
	}
	return played
}

// measure reads a take, aligns it and reduces it to what the method needs.
func (a *anchor) measure(source Source, options Options) (*take, error) {
	buffer, err := source.Read()
	if err != nil {
		return nil, err
	}
	if source.Release != nil {
		defer source.Release(buffer)
	}
	if err := a.checkMatches(buffer); err != nil {
		return nil, fmt.Errorf("%s: %w", source.Name, err)
	}
	t := &take{Match: a.Find(buffer), name: source.Name, unit: source.Unit, power: panel.HopPowers(buffer),
		checksum: checksum(buffer)}
	t.Offset = a.bestOffset(t)
	t.from = (max(0, -t.Offset) + a.hop - 1) / a.hop * a.hop
	t.to = max(t.from, min(buffer.Frames()-t.Offset, a.buffer.Frames()))
	aligned := buffer.Slice(0, 0)
	if t.to > t.from {
		aligned = buffer.Slice(t.from+t.Offset, t.to+t.Offset)
	}
	if a.layout != nil {
		t.profile = a.layout.Measure(aligned, t.from)
	}
	t.mfcc = quaalm.MFCC(aligned)
	switch options.Features {
	case FeaturesMFCC:
		t.features = t.mfcc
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

// bestOffset lets the envelope choose where the ways of placing a take disagree. The waveform can
// match another of a preset's echoes. The onset misleads where the last take's tail still sounds, or
// the effect has fallen silent. A take of the anchor's length may then fit best where it was cut.
func (a *anchor) bestOffset(t *take) int {
	const apartHops, farHops, clearly, chance = 2, 12, 0.9, 0.2
	floors := [2]float32{1e-3*panel.LoudLevel(a.power) + 1e-20, 1e-3*panel.LoudLevel(t.power) + 1e-20}
	misfit := func(offset int) (total float32) {
		shift := int(math.Round(float64(offset) / float64(a.hop)))
		level := func(side int, power []float32, i int) float32 {
			if i < 0 || i >= len(power) {
				return 0
			}
			return dsp.FastPowerToDB(1 + power[i]/floors[side])
		}
		for i := min(-shift, 0); i < max(len(a.power), len(t.power)-shift); i++ {
			total += dsp.Abs(level(0, a.power, i) - level(1, t.power, i+shift))
		}
		return total
	}
	best, byOnset := t.Offset, t.Onset-a.Onset
	agree := max(best-byOnset, byOnset-best) <= apartHops*a.hop
	// The waveform and the onset are separate evidence. An envelope that varies from take to take cannot overrule both.
	if agree && t.Likeness >= chance {
		return best
	}
	if !agree && misfit(byOnset) < clearly*misfit(best) {
		best = byOnset
	}
	if distance := max(best, -best); len(t.power) == len(a.power) && distance > apartHops*a.hop {
		// Where the waveforms have nothing in common, a large offset needs the envelope's support.
		doubt := float32(clearly)
		if t.Likeness < chance && distance > farHops*a.hop {
			doubt = 1 / clearly
		} else if t.Likeness < chance {
			doubt = 1
		}
		if misfit(0) <= doubt*misfit(best) {
			return 0
		}
	}
	return best
}

func (a *anchor) checkMatches(buffer audio.Buffer) error {
	if have, want := buffer.SampleRate, a.buffer.SampleRate; have != want {
		return fmt.Errorf("its sample rate is %d Hz, but that of %s is %d Hz: record all takes at one rate", have, a.name, want)
	}
	if have, want := len(buffer.Channels), len(a.buffer.Channels); have != want {
		return fmt.Errorf("its channel count is %d, but that of %s is %d: record the same channels in all takes", have,
			a.name, want)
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

// checksum tells copies of a take from other takes.
func checksum(buffer audio.Buffer) uint64 {
	var sum uint32
	for _, channel := range buffer.Channels {
		sum = crc32.Update(sum, crc32.IEEETable, unsafe.Slice((*byte)(unsafe.Pointer(&channel[0])), 4*len(channel)))
	}
	return uint64(buffer.Frames())<<32 | uint64(sum)
}
