package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/classify"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// The thesis compares the middle 14 s.
const referenceExcerpt = 14 * time.Second

var referenceInjections = []injection{
	{kind: defects.Wow, size: "±0.5%, at 0.5 to 4 Hz", apply: func(t trial) audio.Buffer {
		return synth.Wow(t.clean, 0.5, 0.5+3.5*t.random.Float64())
	}},
	{kind: defects.Gap, size: "10 ms", brief: true, apply: func(t trial) audio.Buffer {
		return synth.Cut(t.clean, t.at, 0.01)
	}},
	{kind: defects.Crosstalk, size: "-20 dB both ways", stereo: true, apply: func(t trial) audio.Buffer {
		return synth.Mix(t.clean, 1, 0.1, 0.1, 1)
	}},
	{kind: defects.Aliasing, size: "samples dropped until -35 dB of the power folds", apply: func(t trial) audio.Buffer {
		return synth.Alias(t.clean, audibleThinning(t.clean))
	}},
	{
		kind: defects.PreEcho, size: "four added hits at +12 dB, blocks of 2048 samples, noise at -10 dB",
		// Much music has no attack sharp enough to show it.
		prepare: func(t trial) audio.Buffer { return synth.Strike(t.clean, 12, t.random, 2.1, 4.3, 6.5, 8.7) },
		apply:   func(t trial) audio.Buffer { return synth.Quantise(t.clean, -10) },
	},
}

// audibleThinning is the least factor, up to 12, by which a recording must be thinned for its aliasing to be heard.
func audibleThinning(clean audio.Buffer) int {
	const audibleDB, sections = -35, 4
	for _, factor := range []int{2, 4, 8} {
		folded := clean.Clone()
		for range sections {
			filter := dsp.HighPass(clean.SampleRate, float64(clean.SampleRate)/2/float64(factor), dsp.ButterworthQ)
			filter.Filter(folded.Channels[0])
		}
		if folded.RMS() >= clean.RMS()*dsp.DBToAmplitude(audibleDB) {
			return factor
		}
	}
	return 12
}

// scoreAgainstReference compares an excerpt with a new recording of it, clean and then with each defect.
func scoreAgainstReference(path, name string, scores *scoreboard) error {
	excerpt, err := middle(path, referenceExcerpt)
	if excerpt.Frames() == 0 {
		return err
	}
	t := newTrial(name, excerpt)
	clean := defects.Against(excerpt, synth.Rerecord(excerpt, t.random), wanted)
	scores.count("clean copies aligned", name, clean.Aligned, true)
	scores.countFlagged("clean copies", name, defects.ReferenceKinds(), clean.Defects)
	for _, injection := range referenceInjections {
		// A leak between identical channels changes nothing but their level.
		if injection.stereo && (len(excerpt.Channels) != 2 || len(defects.Inspect(excerpt, only(defects.FalseStereo))) > 0) {
			continue
		}
		t := newTrial(name, excerpt)
		if !injection.stereo {
			t.clean.Channels = excerpt.Channels[:1]
		}
		if injection.prepare != nil {
			t.clean = injection.prepare(t)
		}
		found := defects.Against(t.clean, synth.Rerecord(injection.apply(t), t.random), wanted).Defects
		t.at += synth.RerecordDelaySeconds
		scores.count(injection.String(), name, injection.shows(t, found), true)
		others := slices.DeleteFunc(found, func(defect defects.Defect) bool { return defect.Kind == injection.kind })
		scores.count(fmt.Sprintf("%s flagged as another kind too", injection.kind),
			name+fmt.Sprint(others), len(others) > 0, false)
	}
	return nil
}

// speedClasses are the thesis's, in percent.
var speedClasses = []float64{-8, -5, -2, -1, 1, 2, 5, 8}

// scoreSpeed plays an excerpt at two of the speeds, drawn at random.
func scoreSpeed(path, name string, scores *scoreboard) error {
	const closePoints, speedsOfTrack = 0.05, 2
	excerpt, err := middle(path, referenceExcerpt)
	if excerpt.Frames() == 0 {
		return err
	}
	t := newTrial(name, excerpt)
	t.clean.Channels = excerpt.Channels[:1]
	for _, class := range t.random.Perm(len(speedClasses))[:speedsOfTrack] {
		percent := speedClasses[class]
		changed := synth.Speed(t.clean, percent)
		estimate := defects.Against(t.clean, synth.Rerecord(changed, t.random), only(defects.Speed)).SpeedPercent
		nearest := slices.MinFunc(speedClasses, func(a, b float64) int {
			return cmp.Compare(math.Abs(a-estimate), math.Abs(b-estimate))
		})
		miss := math.Abs(estimate - percent)
		if math.IsNaN(estimate) {
			nearest, miss = 0, math.Inf(1)
		}
		track := fmt.Sprintf("%s at %+g%% gave %+.3f%%", name, percent, estimate)
		scores.count("of the eight speeds right", track, nearest == percent, true)
		scores.count("of the speeds within 0.05 points", track, miss <= closePoints, true)
		distance := classify.Example{
			Features: []float64{thesisDistance(t.clean.Channels[0], changed.Channels[0])}, Class: class,
		}
		scores.mu.Lock()
		scores.speedErrors, scores.distances = append(scores.speedErrors, miss), append(scores.distances, distance)
		scores.mu.Unlock()
	}
	return nil
}

// thesisDistance is the mean DTW cost of blocks of 2,000 raw samples that lie equally far from the
// recordings' middles. The thesis takes all 300 blocks; three are taken here, to save an hour.
func thesisDistance(reference, test []float32) float64 {
	const block = 2000
	offsets := []int{-len(reference) / 3, 0, len(reference) / 3}
	sum := 0.0
	for _, offset := range offsets {
		sum += warpingCost(reference[len(reference)/2+offset:][:block], test[len(test)/2+offset:][:block])
	}
	return sum / float64(len(offsets))
}

// warpingCost is the least sum of absolute differences along a path from the first samples to the last.
func warpingCost(a, b []float32) float64 {
	// Costs are never negative, so they are ordered as their bits are, and those compare faster.
	endless := math.Float64bits(math.Inf(1))
	costs := slices.Repeat([]uint64{endless}, len(b))
	var diagonal uint64
	for _, ours := range a {
		left := endless
		for j, theirs := range b {
			above := costs[j]
			left = math.Float64bits(math.Float64frombits(min(diagonal, above, left)) + math.Abs(float64(ours-theirs)))
			costs[j], diagonal = left, above
		}
		diagonal = endless
	}
	return math.Float64frombits(costs[len(b)-1])
}
