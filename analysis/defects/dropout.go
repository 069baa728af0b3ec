package defects

import (
	"fmt"

	"github.com/quaalm/quaalm/analysis/internal/scan"
)

const (
	// A longer hole is a silence.
	longestDropoutSeconds = 1.0
	// A hole that is not exactly still may be a synthesiser's doing, if it is shorter or in quieter sound than this.
	shortestFaintDropoutSeconds = 0.004
	quietestFaintDropoutOfPeak  = 0.03
	// The sound resumes within this factor of the level at which it stopped; a new note need not.
	dropoutLevelFactor = 8
	// Holes that fill more of the time than this, and are at least shortestRestSeconds long, are the rests of a
	// gated part.
	restShare           = 0.1
	shortestRestSeconds = 0.04
	// The sound around a hole must be this loud for the hole to be heard.
	faintestCutRMS = 0.0003
)

// dropoutDetector finds holes where the sound is cut off and comes back as it was. A rest has a
// release before it, or recurs.
type dropoutDetector struct {
	channel     *scan.Channel
	short, long events
	longCount   int
	longSeconds float64
	dips        *dipFinder
}

func newDropoutDetector(channel *scan.Channel) detector {
	d := &dropoutDetector{channel: channel, dips: newDipFinder(channel)}
	channel.Holes(d.judge)
	return d
}

// resumes says whether the sound is cut off at a hole, and comes back at about the same level.
func resumes(hole scan.Hole) bool {
	return hole.Before.Abrupt && hole.After.Abrupt &&
		max(hole.Before.RMS, hole.After.RMS) <= dropoutLevelFactor*min(hole.Before.RMS, hole.After.RMS)
}

func (d *dropoutDetector) judge(hole scan.Hole) {
	seconds := d.channel.Seconds(hole.To - hole.From)
	quieter := min(hole.Before.RMS, hole.After.RMS)
	if !resumes(hole) || seconds >= longestDropoutSeconds || quieter < faintestCutRMS {
		return
	}
	if !hole.Before.Exact && (seconds < shortestFaintDropoutSeconds || quieter < quietestFaintDropoutOfPeak*d.channel.Peak) {
		return
	}
	list := &d.short
	if seconds >= shortestRestSeconds {
		list = &d.long
		d.longCount++
		d.longSeconds += seconds
	}
	list.add(seconds, Defect{
		Kind: Dropout, Channel: d.channel.Number, Size: 1000 * seconds, Unit: "ms",
		StartSeconds: d.channel.Seconds(hole.From), EndSeconds: d.channel.Seconds(hole.To),
		Message: fmt.Sprintf("dropout of %.1f ms", 1000*seconds),
	})
}

func (d *dropoutDetector) defects(whole *scan.Recording) []Defect {
	const fewestRests = 3
	if d.longCount < fewestRests || d.longSeconds < restShare*whole.Seconds() {
		d.short = append(d.short, d.long...)
	}
	d.short.addApart(d.dips.dropouts())
	return d.short.list(0)
}
