package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The band lies under the lowest notes (B0 is 30.9 Hz), and above what an offset leaks into.
	rumbleFromHz, rumbleToHz = 3, 27
	rumbleFrame              = 1024 // samples of the bass: about a second
	// Rumble is there in all but this share of the time.
	rumbleFloorShare = 0.05

	// Noise that fills the band counts from this level. A drone, or the skirt of a bass note, fills only a part.
	broadRumbleOfPeakDB = -32
	// A narrow rumble, as of a resonance or a motor, must be louder, or be most of the sound in the
	// quiet moments. Its usual level must be near its floor, as that of drums is not.
	narrowRumbleOfPeakDB   = -24
	exposedRumbleOfPowerDB = -3
	rumbleSteadinessDB     = 6

	faintestRumbleDBFS = -70
	// White or pink noise has some power in the band too, but it is this far under the whole.
	faintestRumbleOfPowerDB = -22
)

// rumbleDetector finds sound below the musical range that never stops.
type rumbleDetector struct {
	channel *scan.Channel
	levels  *scan.Levels
	// For each frame, levelsDB holds the band's level. broadDB holds the level of flat noise whose bins have the same
	// mean in decibels, which a single tone hardly raises.
	levelsDB, broadDB []float64
}

func newRumbleDetector(channel *scan.Channel) detector {
	const binHz, hannPower = float64(scan.BassRate) / rumbleFrame, 3.0 / 8
	d := &rumbleDetector{channel: channel, levels: channel.Levels()}
	stft := dsp.NewSTFT(dsp.Hann(rumbleFrame), rumbleFrame/2)
	fromBin, toBin := int(math.Round(rumbleFromHz/binHz)), int(math.Round(rumbleToHz/binHz))
	channel.Bass().Windows(rumbleFrame/2, rumbleFrame/4, func(w scan.Window) {
		for _, spectrum := range stft.Powers(w.Samples) {
			power, flatnessDB := dsp.PowerAndFlatness(spectrum[fromBin:toBin])
			levelDB := dsp.FiniteDB(float64(power) * 2 / (hannPower * rumbleFrame * rumbleFrame))
			d.levelsDB = append(d.levelsDB, levelDB)
			d.broadDB = append(d.broadDB, levelDB+float64(flatnessDB)-dsp.NoiseFlatnessDB)
		}
	})
	return d
}

// pausesBelow says whether the whole sound often falls well under a level. Drums fill the band in every second, but
// rest between hits.
func (d *rumbleDetector) pausesBelow(levelDB float64) bool {
	const fluctuationDB = 8 // of narrow-band noise, over a tenth of a second
	offset := d.levels.Offset().Value
	powers := scan.Column(*d.levels, func(level scan.Level) float64 {
		return math.Pow(float64(level.RMS), 2) + math.Pow(float64(level.Mean)-offset, 2)
	})
	return dsp.FiniteDB(dsp.Quantile(powers, 2*rumbleFloorShare)) < levelDB-fluctuationDB
}

func (d *rumbleDetector) defects(whole *scan.Recording) []Defect {
	if len(d.levelsDB) == 0 {
		return nil
	}
	floorDB, levelDB := dsp.Quantile(d.levelsDB, rumbleFloorShare), dsp.Median(d.levelsDB)
	quietDB, peakDB := dsp.AmplitudeToDB(d.levels.RMS(rumbleFloorShare)), dsp.AmplitudeToDB(whole.Peak())
	broad := dsp.Quantile(d.broadDB, rumbleFloorShare) >= peakDB+broadRumbleOfPeakDB
	narrow := floorDB >= min(peakDB+narrowRumbleOfPeakDB, quietDB+exposedRumbleOfPowerDB) &&
		levelDB <= floorDB+rumbleSteadinessDB
	tooFaint := floorDB < max(faintestRumbleDBFS, quietDB+faintestRumbleOfPowerDB)
	if !broad && !narrow || tooFaint || d.pausesBelow(floorDB) {
		return nil
	}
	return lasting(whole, Defect{
		Kind: Rumble, Channel: d.channel.Number, Size: levelDB, Unit: "dBFS",
		Message: fmt.Sprintf("rumble at %.0f dBFS below %d Hz", levelDB, rumbleToHz),
	})
}
