package defects

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	clippingWindowSeconds = 0.5
	// Samples under a window's extreme are counted in bins of this share of it.
	ceilingBinShare = 0.0005
	ceilingBins     = 256
	// The top bin must hold this many times any other. A sine's crest gives 2.4, and the flattest crest of two sines 5.3.
	ceilingPileUp = 6
	// Windows agree on a ceiling within this share of it.
	ceilingAgreement = 0.02

	// The crests of a few bass notes can look like a blurred ceiling.
	fewestSharpSamples, fewestBlurredSamples = 10, 150
	lowestCeilingOfPeak                      = 0.25
	lowestCeiling                            = 0.003
)

// ceiling is a level at which the samples of one window pile up, with none beyond.
type ceiling struct {
	level   float64 // a magnitude
	samples int
	// sharp counts the samples again if they all lie in the top bin.
	sharp    int
	from, to int
}

// clippingDetector finds a ceiling at any level, above or below zero.
type clippingDetector struct {
	channel  *scan.Channel
	ceilings []ceiling
}

func newClippingDetector(channel *scan.Channel) detector {
	d := &clippingDetector{channel: channel}
	channel.Windows(channel.Count(clippingWindowSeconds), 0, func(w scan.Window) {
		var high, low float32
		for _, sample := range w.Samples {
			if sample > high {
				high = sample
			}
			if sample < low {
				low = sample
			}
		}
		d.search(w, high)
		d.search(w, low)
	})
	return d
}

func (d *clippingDetector) search(w scan.Window, extreme float32) {
	if dsp.Abs(extreme) < lowestCeiling {
		return
	}
	var bins [ceilingBins]int
	found := ceiling{level: float64(dsp.Abs(extreme)), from: -1}
	scale := 1 / (extreme * ceilingBinShare)
	run, longestRun := 0, 0
	for i, sample := range w.Samples {
		depth := (extreme - sample) * scale
		if depth >= ceilingBins {
			continue
		}
		bins[int(depth)]++
		if depth < 4 {
			if found.from < 0 {
				found.from = w.Origin + i
			}
			if found.to != w.Origin+i {
				run = 0
			}
			run++
			found.to, longestRun = w.Origin+i+1, max(longestRun, run)
		}
	}
	if found.samples = pileUp(bins[:], longestRun); found.samples > 0 {
		if found.samples == bins[0] {
			found.sharp = found.samples
		}
		d.ceilings = append(d.ceilings, found)
	}
}

// pileUp is the number of samples at the ceiling, or 0 if there is none. Noise that was added after
// the clipping spreads the pile, so wider bins are tried too.
func pileUp(bins []int, longestRun int) int {
	const fewestLevels, shortestRun = 8, 3
	levels := 0
	for _, count := range bins[1:] {
		levels += min(count, 1)
	}
	// A square wave has nothing under its top, and a tone that divides the sample rate has a few levels and no runs.
	if levels == 0 || levels < fewestLevels && longestRun < shortestRun {
		return 0
	}
	for _, width := range []int{1, 4, 16} {
		top, fullest := 0, 0
		for from := 0; from < len(bins); from += width {
			count := 0
			for _, inBin := range bins[from : from+width] {
				count += inBin
			}
			if from == 0 {
				top = count
			} else {
				fullest = max(fullest, count)
			}
		}
		if fullest > 0 && top >= ceilingPileUp*fullest {
			return top
		}
	}
	return 0
}

// defects reports the ceiling that most samples lie at.
func (d *clippingDetector) defects(whole *scan.Recording) []Defect {
	ceilings := slices.DeleteFunc(d.ceilings, func(c ceiling) bool { return c.level < lowestCeilingOfPeak*d.channel.Peak })
	slices.SortFunc(ceilings, func(a, b ceiling) int { return cmp.Compare(b.level, a.level) })
	var worst ceiling
	for len(ceilings) > 0 {
		group := ceilings[0]
		agrees := func(other ceiling) bool { return other.level >= (1-ceilingAgreement)*group.level }
		for ceilings = ceilings[1:]; len(ceilings) > 0 && agrees(ceilings[0]); ceilings = ceilings[1:] {
			group.samples += ceilings[0].samples
			group.sharp += ceilings[0].sharp
			group.from, group.to = min(group.from, ceilings[0].from), max(group.to, ceilings[0].to)
		}
		if group.samples > worst.samples && (group.sharp >= fewestSharpSamples || group.samples >= fewestBlurredSamples) {
			worst = group
		}
	}
	if worst.samples == 0 {
		return nil
	}
	percent := 100 * float64(worst.samples) / float64(whole.Frames)
	return []Defect{{
		Kind: Clipping, Channel: d.channel.Number, Size: percent, Unit: "%",
		StartSeconds: d.channel.Seconds(worst.from), EndSeconds: d.channel.Seconds(worst.to),
		Message: fmt.Sprintf("clipping at %.1f dBFS in %d samples (%.2g%%)",
			dsp.AmplitudeToDB(worst.level), worst.samples, percent),
	}}
}
