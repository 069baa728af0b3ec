package riaa

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/internal/dsp"
)

// A record without its phono stage is thin and bright, and so are a violin, a voice and a cymbal.
// The shipped model knows only mixes, so it is believed only where the checks below agree with it.
const (
	// The playback curve must bring back a bass: this share of the power from 45 to 90 Hz. Under
	// amplePlayedBassDB, the model's margin must be greater by marginPerBassDB for each decibel.
	leastPlayedBassDB, amplePlayedBassDB = -24, -17
	marginPerBassDB                      = 0.3

	// In a mix something always sounds. Where the level swings further than this in most seconds, the sound is
	// separate hits or notes.
	widestSwingDB = 20
	// The recording curve takes no mix's treble this far above its bass.
	brightestTrebleDB = 18.5

	// The spectrum of a few bars depends more on the notes than on the equipment. Up to
	// briefSeconds the bass must be briefBassDB stronger, and the margin must be briefMargin, or more
	// for sound that is not even bright. These extra demands fall to nothing at ampleSeconds.
	briefSeconds, ampleSeconds = 20, 40
	briefBassDB, briefMargin   = 4, 1
	dullTrebleDB               = -15
	marginPerTrebleDB          = 0.1
)

// Doubt says why the shipped model cannot be believed, where it finds the playback curve missing. It is empty if it can.
func Doubt(meter *Meter) string {
	bassDB, seconds := meter.bands.playedBassDB(), meter.bands.soundingSeconds()
	margin := Shipped().SVM.Margin(meter.Features(Shipped().Features)) - marginPerBassDB*max(0, amplePlayedBassDB-bassDB)
	brevity := max(0, min(1, (ampleSeconds-seconds)/(ampleSeconds-briefSeconds)))
	if bassDB < leastPlayedBassDB+brevity*briefBassDB || margin <= 0 {
		return "it has too little bass to restore, and one instrument's spectrum cannot show a missing phono stage"
	}
	if meter.bands.swingDB() > widestSwingDB || meter.TrebleDB() > brightestTrebleDB {
		return "it is sparser or brighter than a mix, and one instrument's spectrum cannot show a missing phono stage"
	}
	if margin <= brevity*(briefMargin+marginPerTrebleDB*max(0, dullTrebleDB-meter.TrebleDB())) {
		return fmt.Sprintf("it is somewhat thin, but %.0f s of sound are too few to tell: give it %d s or more",
			seconds, ampleSeconds)
	}
	return ""
}

// swingDB is the median, over the seconds, of the range of the level after the playback curve.
func (m *bandMeter) swingDB() float64 {
	var swingsDB []float64
	for second := range slices.Chunk(column(m.kept.played, (*moment).total), int(m.binHz+0.5)) {
		swingsDB = append(swingsDB, dsp.PowerToDB(slices.Max(second)/slices.Min(second)))
	}
	return dsp.Median(swingsDB)
}

// playedBassDB is the share of the power that lies from 45 to 90 Hz after the playback curve. It is
// no more than the share that a tenth of the moments reach, since one thump is not a bass.
func (m *bandMeter) playedBassDB() float64 {
	const bassBand, faintest, oftenShare = 1, 1e-20, 0.9
	bass := column(m.kept.played, func(now *moment) float32 { return now.power[bassBand] + faintest })
	totals := column(m.kept.played, (*moment).total)
	shares := floats.DivTo(make([]float64, len(bass)), bass, totals)
	return dsp.PowerToDB(min(floats.Sum(bass)/floats.Sum(totals), dsp.Quantile(shares, oftenShare)))
}
