package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
)

// decay follows the finding's bands through the pause that it was heard in.
func (d illustration) decay() Curve {
	pauses, heard := d.pauses(), d.findingFrames()
	if len(pauses) == 0 {
		return d.moment()
	}
	pause := pauses[max(slices.IndexFunc(pauses, func(p span) bool { return p.to > heard.from }), 0)]
	bands := d.findingBands()
	reference, test := d.sidePowers(func(p *channelProfile) []float32 { return p.powers(bands) })
	c := Curve{
		Name: "decay", Title: "Decay", XLabel: "time since the sound stopped (s)", YLabel: "level (dBFS)",
		Caption: fmt.Sprintf("%s. The tolerance is a decay %g%% shorter or longer.", bandText(d.edgesHz(bands)), d.DecayPercent),
	}
	// The last frames of a pause overlap the sound that follows.
	frames, floor := span{max(pause.from-d.framesIn(0.1), 0), pause.to - 2}, d.floor/10
	for frames.to > pause.from+d.framesIn(0.3) && max(reference[frames.to-d.framesIn(0.2)],
		test[frames.to-d.framesIn(0.2)]) < floor {
		frames.to--
	}
	start := levelOf(reference[pause.from], floor)
	for frame := frames.from; frame < frames.to; frame++ {
		level := levelOf(reference[frame], floor)
		c.add(float64(frame-pause.from)/d.frameRate(), level, levelOf(test[frame], floor))
		fallen, share := either(frame > pause.from, max(start-level, 0), 0), 1+d.DecayPercent/100
		c.Low, c.High = append(c.Low, level-fallen*(share-1)-d.LevelDB), append(c.High, level+fallen*(1-1/share)+d.LevelDB)
	}
	return c
}

// moment is the level around the finding's time, in the take that has it, tick by tick.
func (d illustration) moment() Curve {
	f := d.finding
	if f.EndSeconds == 0 {
		return Curve{}
	}
	envelope, what := meanEnvelope, "rms"
	if f.Check == check.Transient && f.Value > f.Reference {
		envelope, what = peakEnvelope, "peak"
	}
	ticksOf := func(p *channelProfile) []float32 { return p.envelopes[envelope] }
	reference, test := average(d.each(d.channel, ticksOf)[:d.references]), ticksOf(&d.heard().channels[d.channel])
	c := Curve{
		Name: "moment", Title: "The moment", XLabel: "time (s)", YLabel: what +
			" level (dBFS)", MarkFrom: f.StartSeconds, MarkTo: f.EndSeconds,
		Caption: fmt.Sprintf("Take %d, against the mean of the reference's takes. "+
			"The tolerance is ±%g dB for a click or a dropout.", d.heard().Number, d.TransientDB),
	}
	margin := max(0.1, f.EndSeconds-f.StartSeconds)
	for tick := range test {
		seconds := d.leadSeconds() + (float64(tick)+0.5)*float64(d.tick)/float64(d.sampleRate)
		if seconds > f.StartSeconds-margin && seconds < f.EndSeconds+margin {
			c.add(seconds, levelOf(reference[tick], d.floor), levelOf(test[tick], d.floor))
		}
	}
	c.allow(func(int) float64 { return d.TransientDB })
	return c
}

func (d illustration) offset() Curve {
	const smoothingSeconds = 0.25
	reference, test := d.sidePowers(func(p *channelProfile) []float32 { return summedDown(p.means, d.framesIn(smoothingSeconds)) })
	c := Curve{
		Name: "offset", Title: "DC offset", XLabel: "time (s)", YLabel: "mean (% of full scale)",
		Caption: fmt.Sprintf("The mean of each quarter of a second. The tolerance is an offset of %g dBFS.", d.DCOffsetDBFS),
	}
	for i := range reference {
		c.add(d.leadSeconds()+(float64(i)+0.5)*float64(d.framesIn(smoothingSeconds))/d.frameRate(),
			100*float64(reference[i]), 100*float64(test[i]))
	}
	c.allow(func(int) float64 { return 100 * math.Pow(10, d.DCOffsetDBFS/20) })
	return c
}
