package panel

import (
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// loudRangeDB is how far under its loudest moment a take still counts as answering the stimulus.
const loudRangeDB = 25

// Fingerprint is the part of a profile that tells one preset from another: the power in each band,
// and the cross power, through the take's first sound and the start of its tail.
type Fingerprint struct {
	// layout has only the bands and the pairs of channels. It is nil where the take was too short to measure.
	layout  *Layout
	profile *Profile
}

// NewFingerprint measures a take as it was recorded, without aligning it.
func NewFingerprint(take audio.Buffer) Fingerprint {
	if audio.CheckTake(take.SampleRate, len(take.Channels), take.Frames()) != nil || take.Frames() < dsp.FrameSize(take.SampleRate) {
		return Fingerprint{}
	}
	// No frame lies over an infinite floor, which spares the measurement of single bins and tones.
	l := &Layout{sampleRate: take.SampleRate, channels: len(take.Channels), hop: dsp.FrameSize(take.SampleRate) / 2,
		floor: float32(math.Inf(1))}
	l.layBands(min(highestHz, 0.45*float64(l.sampleRate)))
	for c := 1; c < l.channels; c++ {
		l.pairs = append(l.pairs, [2]int{c - 1, c})
	}
	p := &Profile{channels: make([]channelProfile, l.channels)}
	l.measureSpectra(p, l.firstSound(take))
	for c, channel := range p.channels {
		p.channels[c] = channelProfile{bands: channel.bands, total: channel.total}
	}
	return Fingerprint{l, p}
}

// firstSound cuts a take off once its first sound, and the start of that sound's tail, are over.
func (l *Layout) firstSound(take audio.Buffer) audio.Buffer {
	// A deep tremolo's first trough looks like the end of the sound, so a least length is kept.
	const shortest, tail, longest = 3 * time.Second, 1700 * time.Millisecond, 30 * time.Second
	take = take.Slice(0, min(take.Frames(), audio.FramesIn(longest, l.sampleRate)))
	powers := HopPowers(take)
	threshold := LoudLevel(powers) * float32(dsp.DBToPower(-loudRangeDB))
	start := max(slices.IndexFunc(powers, func(power float32) bool { return power >= threshold }), 0)
	end := start + l.framesIn(shortest.Seconds())
	for end < len(powers) && powers[end] >= threshold {
		end++
	}
	return take.Slice(0, min(take.Frames(), end*l.hop+audio.FramesIn(tail, l.sampleRate)))
}

// frames is the number of analysis frames that were measured.
func (f Fingerprint) frames() int { return len(f.profile.channels[0].total) }

// matches says whether two fingerprints can be compared.
func (f Fingerprint) matches(other Fingerprint) bool {
	return f.layout != nil && other.layout != nil && f.layout.sampleRate == other.layout.sampleRate &&
		f.layout.channels == other.layout.channels
}
