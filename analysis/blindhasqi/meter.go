package blindhasqi

import (
	"errors"
	"math"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/distortion/feature"
)

const (
	silentRMS = 3.16e-5 // -90 dBFS, which is above 16-bit dither
	// A channel is unused if the sum of its windows' rms is under this share of the loudest's.
	unusedShare = 0.01
	// A second with under this share of the loudest's rms is a pause, whose score would mislead.
	pauseShare = 0.005
)

// Meter grades a recording of any length, block by block, holding a second of it.
type Meter struct {
	model      *Model
	extractor  *feature.Extractor
	sampleRate int
	// recent holds the last second of each channel, and what has come since the last window.
	recent [][]float32
	// These count the frames added and the windows graded. A window is a second long, and one starts every half second.
	frames, windows int
	channels        []dsp.WeightedMean
	seconds         []dsp.WeightedMean
	notFinite       bool
}

// NewMeter prepares for a recording of the given form.
func (m *Model) NewMeter(sampleRate, channels int) (*Meter, error) {
	if err := audio.CheckTake(sampleRate, channels, 0); err != nil {
		return nil, err
	}
	return &Meter{
		model: m, extractor: feature.NewExtractor(sampleRate), sampleRate: sampleRate,
		recent: make([][]float32, channels), channels: make([]dsp.WeightedMean, channels),
	}, nil
}

// Add takes the next frames, which must have the form that NewMeter was given.
func (m *Meter) Add(block audio.Buffer) {
	for from := 0; from < block.Frames(); {
		count := min(block.Frames()-from, m.windowEnd(m.windows)-m.frames)
		for c, channel := range block.Channels {
			m.recent[c] = append(m.recent[c], channel[from:from+count]...)
		}
		from, m.frames = from+count, m.frames+count
		if m.frames == m.windowEnd(m.windows) {
			if second := m.gradeLastSecond(m.channels); m.windows%2 == 0 {
				m.seconds = append(m.seconds, second)
			}
			m.windows++
		}
	}
}

func (m *Meter) windowEnd(window int) int { return m.sampleRate + window*m.sampleRate/2 }

// gradeLastSecond adds to each channel's mean, and returns the mean over the channels.
func (m *Meter) gradeLastSecond(channels []dsp.WeightedMean) dsp.WeightedMean {
	var together dsp.WeightedMean
	for c, recent := range m.recent {
		m.recent[c] = recent[:copy(recent, recent[max(len(recent)-m.sampleRate, 0):])]
		switch _, rms := feature.Level(m.recent[c]); {
		case math.IsNaN(rms):
			m.notFinite = true
		case rms >= silentRMS:
			score := m.model.forest.Quality(m.extractor.Describe(m.recent[c]))
			channels[c].Add(score, rms)
			together.Add(score, rms)
		}
	}
	return together
}

// Result grades what has been added so far.
func (m *Meter) Result() (Result, error) {
	if m.frames < m.sampleRate/2 {
		return Result{}, ErrTooShort
	}
	channels, seconds := slices.Clone(m.channels), slices.Clone(m.seconds)
	// One more window, flush with the end, covers the last part of a second.
	if m.frames%m.sampleRate > 0 {
		seconds = append(seconds, m.gradeLastSecond(channels))
	}
	loudest := heaviest(channels)
	switch {
	case m.notFinite:
		return Result{}, errors.New("a sample is not a finite number")
	case loudest == 0:
		return Result{}, ErrSilent
	}
	var score dsp.WeightedMean
	for _, channel := range channels {
		if channel.Weight >= unusedShare*loudest {
			score.Add(channel.Mean(), 1)
		}
	}
	result, pause := Result{Score: score.Mean()}, pauseShare*heaviest(seconds)
	for _, second := range seconds {
		if second.Weight < pause {
			second = dsp.WeightedMean{}
		}
		result.Seconds = append(result.Seconds, second.Mean())
	}
	return result, nil
}

func heaviest(means []dsp.WeightedMean) (weight float64) {
	for _, mean := range means {
		weight = max(weight, mean.Weight)
	}
	return weight
}
