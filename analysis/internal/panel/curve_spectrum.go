package panel

import (
	"fmt"
	"math"
	"time"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

func (d illustration) spectrumCurve(name, title, yLabel string) Curve {
	return Curve{
		Name: name, Title: title, XLabel: "frequency (Hz)", YLabel: yLabel, Logarithmic: true, DifferenceUnit: "dB",
		MarkFrom: d.finding.LowHz, MarkTo: d.finding.HighHz,
	}
}

func (d illustration) bandPowers(frames span) (reference, test []float32) {
	return d.sidePowers(func(p *channelProfile) []float32 {
		powers := make([]float32, len(p.bands))
		for b, band := range p.bands {
			powers[b] = mean(within(band, frames))
		}
		return powers
	})
}

// showsThroughout says whether the whole take has most of the difference that the finding has in its band.
func (d illustration) showsThroughout() bool {
	reference, test := d.bandPowers(d.frames)
	var most float64
	for b := d.findingBands().from; b < d.findingBands().to; b++ {
		most = max(most, math.Abs(levelOf(test[b], d.floor)-levelOf(reference[b], d.floor)))
	}
	return d.finding.EndSeconds == 0 || most > max(d.SpectrumDB, math.Abs(d.finding.Value-d.finding.Reference)/2)
}

// allowInBands lays the band of the finding's own tolerance over a curve whose points are the layout's bands.
func (d illustration) allowInBands(c *Curve) {
	if d.finding.Check == check.Level {
		c.allow(func(int) float64 { return d.LevelDB })
		c.Caption += fmt.Sprintf(" The tolerance is ±%g dB, for the level of all bands together.", d.LevelDB)
		return
	}
	c.allow(func(b int) float64 { return d.SpectrumDB * d.bandLeeway(b*(len(d.bands)-1)/(len(c.X)-1)) })
	c.Caption += fmt.Sprintf(" The tolerance is ±%g dB, and wider at the ends of hearing.", d.SpectrumDB)
}

// response is each band's gain: the energy that came back over the energy that was played.
func (d illustration) response() Curve {
	played := d.Evidence.Stimulus
	switch {
	case played == nil && d.findingFrames() == d.frames:
		return d.bandLevels()
	case played == nil:
		return Curve{}
	case d.finding.Signal == stimulus.KindSustain && d.Sustains.Test != nil && len(d.Sustains.Reference) > 0 && played.Noise.To > 0:
		return d.sustainedResponse()
	}
	input := &Profile{channels: make([]channelProfile, d.channels)}
	sent := audio.Buffer{SampleRate: played.SampleRate}
	for c := range d.channels {
		sent.Channels = append(sent.Channels, played.Channels[c%len(played.Channels)])
	}
	d.measureSpectra(input, sent)
	c := d.spectrumCurve("response", "Frequency response", "gain (dB)")
	c.Caption = "Each band's energy over the whole take, against the stimulus's."
	reference, test := d.bandPowers(d.frames)
	for b, bins := range d.bands {
		var energy float32
		for _, channel := range input.channels[d.shown().from:d.shown().to] {
			energy += sum(channel.bands[b]) / float32(d.shown().length())
		}
		// A band that the stimulus leaves empty reads as no gain at all, and not as a huge one.
		in := levelOf(energy/float32(d.frames.length()), d.floor)
		c.add(d.centreHz(bins), levelOf(reference[b], d.floor/100)-in, levelOf(test[b], d.floor/100)-in)
	}
	d.allowInBands(&c)
	return c
}

// sustainedResponse measures a sustain of its own for the input, since all have one spectrum, and
// are as loud as the stimulus's noise.
func (d illustration) sustainedResponse() Curve {
	const inputLength = 20 * time.Second
	played := d.Evidence.Stimulus
	sustain, err := stimulus.GenerateSustain(stimulus.Default(), inputLength, d.sampleRate, d.channels)
	if err != nil {
		return Curve{}
	}
	meanSquare := func(samples []float32) float32 { return dsp.Dot(samples, samples) / float32(len(samples)) }
	scale := meanSquare(played.Channels[0][played.Noise.From:played.Noise.To]) / meanSquare(sustain.Channels[0])
	input := d.MeasureSustain(sustain, 0).channels[d.channel]
	set := newSustainSet(d.takeSet, d.Sustains.Reference, d.Sustains.Test)
	c := d.spectrumCurve("response", "Frequency response", "gain (dB)")
	c.Caption = fmt.Sprintf("Each band's mean gain over a sustain of %.0f s.", set.seconds)
	for b, band := range set.noise {
		gain := func(unit *cycle) float64 {
			var power float32
			for _, channel := range unit.channels[d.shown().from:d.shown().to] {
				power += mean(unit.batches(channel.bands[b])) / float32(d.shown().length())
			}
			return levelOf(power, d.floor/100) - levelOf(scale*mean(input.bands[b]), 0)
		}
		c.add(d.centreHz(band.whole), gain(set.reference()), gain(set.test()))
	}
	d.allowInBands(&c)
	return c
}

// bandLevels is what each unit put out during the finding's time, whatever was played.
func (d illustration) bandLevels() Curve {
	frames := d.findingFrames()
	c := d.spectrumCurve("bands", "Level in each band", "level (dBFS)")
	c.Caption = "Over the whole take."
	if frames != d.frames {
		c.Caption = fmt.Sprintf("From %.2f to %.2f s.", d.finding.StartSeconds, d.finding.EndSeconds)
	}
	// A noise floor is drawn however low it is. Elsewhere, what is too faint to hear is left out.
	floor := either(d.finding.Check == check.Noise, d.floor/1e4, d.floor)
	reference, test := d.bandPowers(frames)
	for b, bins := range d.bands {
		c.add(d.centreHz(bins), levelOf(reference[b], floor), levelOf(test[b], floor))
	}
	if d.finding.Check != check.Noise {
		d.allowInBands(&c)
		return c
	}
	for b := range c.X {
		c.Low, c.High = append(c.Low, min(c.Reference[b], c.Test[b])), append(c.High,
			max(c.Reference[b]+d.SpectrumDB, levelOf(d.floor, 0)))
	}
	c.DifferenceUnit = ""
	c.Caption += fmt.Sprintf(" A band under %.0f dBFS is taken to be unheard.", levelOf(d.floor, 0))
	return c
}

func (d illustration) correlationByRegion() Curve {
	if len(d.pairs) == 0 {
		return Curve{}
	}
	pair := max(d.channel-1, 0)
	c := d.spectrumCurve("correlation", "Correlation of "+d.pairName(pair, pair+1), "correlation")
	c.DifferenceUnit, c.Caption = "", "At +1 the two channels are the same, at 0 unrelated, and at −1 opposite."
	var tolerances []float64
	for r, bands := range d.regions {
		figures := make([]float32, len(d.takes))
		for i, take := range d.takes {
			figures[i] = d.correlation(take.Profile, pair, span{r, r + 1}, d.findingFrames())
		}
		reference, test := d.sideMeans(figures)
		c.add(d.centreHz(span{d.bands[bands.from].from, d.bands[bands.to-1].to}), reference, test)
		tolerances = append(tolerances, d.correlationTolerance(contrast{reference: reference, test: test}))
	}
	c.allow(func(r int) float64 { return tolerances[r] })
	return c
}
