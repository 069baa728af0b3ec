package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// A cut-off is a fall of cliffDB within cliffWidth of its frequency, after which nothing comes back.
	// That is over 100 dB an octave, which no tone control has.
	cliffDB    = 20
	cliffWidth = 0.1

	// Up to this frequency an instrument has cliffs of its own: above a singer's formant, or a note's last partial.
	// A cut-off there must be deeper, and deeper still if what lies above it is not a flat floor of noise.
	highestNaturalCliffHz         = 10_000
	lowCliffToFloorDB, lowCliffDB = 30, 50
	flatFloorDB                   = 6

	lowestCutOffHz = 3000
	// Every converter cuts off above this share of the sample rate.
	highestCutOffShare = 0.44
	// At 44.1 and 48 kHz a cut-off above hearing is no loss. At higher rates it shows that the sound was
	// converted from one of those.
	highestCutOffHz, highestCutOffAtHighRateHz = 19_300, 25_000
)

// bandLimitDetector finds the cliff that a lossy codec or a low sample rate leaves in the long-term spectrum.
type bandLimitDetector struct {
	channel *scan.Channel
	// sums adds the fourth roots of the bins' powers, so that neither a click nor a silence counts for much.
	sums    []float64
	spectra int
}

func newBandLimitDetector(channel *scan.Channel) detector {
	d := &bandLimitDetector{channel: channel, sums: make([]float64, channel.SpectrumBins())}
	channel.Spectra(func(spectrum scan.Spectrum) {
		for i, power := range spectrum {
			d.sums[i] += math.Sqrt(math.Sqrt(float64(power)))
		}
		d.spectra++
	})
	return d
}

// isDeepCliff measures the fall from the valleys between the partials, which a filter cuts off too.
func isDeepCliff(levelsDB []float64, bin, width int) bool {
	above := levelsDB[min(bin+width, len(levelsDB)-2):]
	highestAboveDB := dsp.Quantile(above, 0.97)
	fallDB := dsp.Quantile(levelsDB[bin-2*width:bin], 0.2) - highestAboveDB
	return fallDB >= lowCliffDB || fallDB >= lowCliffToFloorDB && highestAboveDB-dsp.Quantile(above, 0.25) <= flatFloorDB
}

func (d *bandLimitDetector) defects(whole *scan.Recording) []Defect {
	// Rounding to 32-bit floats and the window's leakage lie under this; a cliff down there is not heard.
	const faintestBinDB = -125
	if d.spectra == 0 {
		return nil
	}
	levelsDB := scan.Column(d.sums, func(sum float64) float64 { return dsp.FiniteDB(math.Pow(sum/float64(d.spectra), 4)) })
	highestHz := float64(highestCutOffHz)
	if whole.Rate > 2*highestCutOffAtHighRateHz {
		highestHz = highestCutOffAtHighRateHz
	}
	highestHz = min(highestHz, highestCutOffShare*float64(whole.Rate))

	binHz := d.channel.SpectrumBinHz()
	cutOff, deepestDB := 0, 0.0
	for bin := int(lowestCutOffHz / binHz); float64(bin)*binHz <= highestHz; bin++ {
		width := int(cliffWidth * float64(bin))
		// The top of a cliff is broad. Taking medians keeps a tone's last partial from passing for one.
		topDB := min(dsp.Median(levelsDB[bin-width:bin]), dsp.Median(levelsDB[bin-width/4:bin+1]),
			dsp.Median(levelsDB[bin/2:bin]))
		fallDB := topDB - dsp.Quantile(levelsDB[min(bin+width, len(levelsDB)-2):], 0.97)
		if fallDB < cliffDB || topDB < faintestBinDB {
			continue
		}
		couldBeInstrument := float64(bin)*binHz <= highestNaturalCliffHz && !isDeepCliff(levelsDB, bin, width)
		isNearTop := levelsDB[bin] >= dsp.Median(levelsDB[bin-width:bin])-cliffDB/2
		if isNearTop && !couldBeInstrument {
			cutOff, deepestDB = bin, max(deepestDB, fallDB)
		}
	}
	if cutOff == 0 || float64(cutOff+1)*binHz > highestHz {
		return nil
	}
	hz := float64(cutOff) * binHz
	return lasting(whole, Defect{
		Kind: BandLimit, Channel: d.channel.Number, Size: math.Round(hz), Unit: "Hz",
		Message: fmt.Sprintf("the spectrum ends at %.1f kHz of a possible %.1f, "+
			"as after a lossy codec or a lower sample rate", hz/1000, float64(whole.Rate)/2000),
	})
}
