package defects

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/scan"
)

const (
	silentRMS = 0.0001 // -80 dBFS
	// A channel this far under the recording's peak is dead.
	deadChannelShare = 0.001
	// A sampler or a noise gate ends a note once it has died away to about this.
	faintestStopOfPeak = 0.02
	// Silence that the sound fades into is a pause, up to these lengths.
	longestPauseSeconds  = 5.0
	longestMarginSeconds = 10.0 // before the first sound and after the last
)

// silenceDetector finds a dead channel, sound that is cut off for a second or more, and a silence too long to be a pause.
type silenceDetector struct {
	channel *scan.Channel
	levels  *scan.Levels
	found   events
	// stops are the cuts after which the sound does not resume as it was. Their weight is the rms that was cut.
	stops events
}

func newSilenceDetector(channel *scan.Channel) detector {
	d := &silenceDetector{channel: channel, levels: channel.Levels()}
	channel.Holes(func(hole scan.Hole) {
		from, to := channel.Seconds(hole.From), channel.Seconds(hole.To)
		isCutOff := hole.Before.Abrupt && hole.Before.RMS >= faintestCutRMS
		endsRecording := hole.Endless && !hole.After.Abrupt
		if to-from >= longestDropoutSeconds && isCutOff && !endsRecording {
			if cut := d.silence(from, to, "cut to silence for %.1f s"); resumes(hole) {
				d.found.add(cut.Size, cut)
			} else {
				d.stops.add(hole.Before.RMS, cut)
			}
		}
	})
	return d
}

func (d *silenceDetector) silence(from, to float64, format string) Defect {
	return Defect{
		Kind: Silence, Channel: d.channel.Number, StartSeconds: from, EndSeconds: to,
		Size: to - from, Unit: "s", Message: fmt.Sprintf(format, to-from),
	}
}

func (d *silenceDetector) defects(whole *scan.Recording) []Defect {
	dead := Defect{
		Kind: Silence, Channel: d.channel.Number, Size: whole.Seconds(), Unit: "s", Message: "silent from start to end",
	}
	deadRMS := float32(max(silentRMS, min(deadChannelShare*whole.Peak(), 10*silentRMS)))
	if whole.Frames == 0 {
		dead.Message = "there are no samples"
	}
	if !slices.ContainsFunc(*d.levels, func(level scan.Level) bool { return level.RMS > deadRMS }) {
		return lasting(whole, dead)
	}
	for _, stop := range d.stops {
		if stop.weight >= faintestStopOfPeak*d.channel.Peak {
			d.found.add(stop.Size, stop.Defect)
		}
	}
	d.addLongSilences(whole.Seconds())
	return d.found.list(0)
}

func (d *silenceDetector) addLongSilences(totalSeconds float64) {
	levels, cuts := *d.levels, slices.Clone(d.found)
	for first := 0; first < len(levels); first++ {
		last := first
		for last < len(levels) && levels[last].RMS <= silentRMS {
			last++
		}
		longest := longestPauseSeconds
		if first == 0 || last == len(levels) {
			longest = longestMarginSeconds
		}
		from, to := float64(first)*scan.LevelSeconds, min(float64(last)*scan.LevelSeconds, totalSeconds)
		overlaps := func(cut event) bool { return cut.StartSeconds < to && cut.EndSeconds > from }
		if to-from > longest && !slices.ContainsFunc(cuts, overlaps) {
			d.found.add(to-from, d.silence(from, to, "silence of %.1f s"))
		}
		first = last
	}
}
