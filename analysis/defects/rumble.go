package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/defects/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The band lies under the lowest notes (B0 is 30.9 Hz), and above what an offset leaks into.
	rumbleFromHz, rumbleToHz = 3, 27
	rumbleFrame              = 1024 // samples of the bass: about a second
	// Rumble is there in all but this share of the time.
	rumbleFloorShare = 0.05
	// Its usual level is within this of that floor. Drums and explosions come and go, and a synthesiser's
	// drone swells, so more is asked of faint rumble than of one that is loud against the peak.
	faintSteadinessDB, loudSteadinessDB     = 3.5, 6
	faintRumbleOfPeakDB, loudRumbleOfPeakDB = -28, -20

	// Fainter rumble counts only where it is most of the sound in the quiet moments.
	faintestRumbleOfPeakDB = -32
	baredRumbleOfPowerDB   = -3
	faintestRumbleDBFS     = -70
	// Broad noise has some power in the band too, but it is this far under the whole.
	faintestRumbleOfPowerDB = -22
)

// rumbleDetector finds sound below the musical range that never stops.
type rumbleDetector struct {
	channel *scan.Channel
	levels  *scan.Levels
	powers  []float32 // in the band, over time
}

func newRumbleDetector(channel *scan.Channel) detector {
	const binHz, hannPower = float64(scan.BassRate) / rumbleFrame, 3.0 / 8
	d := &rumbleDetector{channel: channel, levels: channel.Levels()}
	fft, window := dsp.NewFFT(rumbleFrame), dsp.Hann(rumbleFrame)
	spectrum := make([]float32, fft.Bins())
	band := spectrum[int(math.Round(rumbleFromHz/binHz)):int(math.Round(rumbleToHz/binHz))]
	channel.Bass().Windows(rumbleFrame/2, rumbleFrame/4, func(w scan.Window) {
		if len(w.Samples) == rumbleFrame {
			fft.Power(spectrum, w.Samples, window)
			d.powers = append(d.powers, float32(scan.Mean(band)*float64(len(band))*2/(hannPower*rumbleFrame*rumbleFrame)))
		}
	})
	return d
}

func (d *rumbleDetector) defects(whole *scan.Recording) []Defect {
	if len(d.powers) == 0 {
		return nil
	}
	floorDB, levelDB := scan.DB(scan.Quantile(d.powers, rumbleFloorShare)), scan.DB(scan.Median(d.powers))
	quietDB := dsp.AmplitudeToDB(scan.Quantile(scan.Column(*d.levels, func(l scan.Level) float64 { return float64(l.RMS) }), rumbleFloorShare))
	peakDB := dsp.AmplitudeToDB(whole.Peak())
	loudness := max(0, min(1, (floorDB-peakDB-faintRumbleOfPeakDB)/(loudRumbleOfPeakDB-faintRumbleOfPeakDB)))
	if floorDB >= quietDB+baredRumbleOfPowerDB {
		loudness = 1
	}
	if floorDB < max(faintestRumbleDBFS, quietDB+faintestRumbleOfPowerDB) || levelDB > floorDB+faintSteadinessDB+loudness*(loudSteadinessDB-faintSteadinessDB) ||
		floorDB < peakDB+faintestRumbleOfPeakDB && floorDB < quietDB+baredRumbleOfPowerDB {
		return nil
	}
	return lasting(whole, Defect{
		Kind: Rumble, Channel: d.channel.Number, Size: levelDB, Unit: "dBFS",
		Message: fmt.Sprintf("rumble at %.0f dBFS below %d Hz", levelDB, rumbleToHz),
	})
}
