package defects

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

// hissBandEdgesHz bound the bands in which the noise floor is measured.
var hissBandEdgesHz = []float64{1000, 1500, 2200, 3200, 4500, 6300, 8500, 11000, 13500, 16000, 18500, 21000}

const (
	// A band's floor is the level that it is under for this share of the time.
	floorShare = 0.03
	// If the floor is noise, the level stays within floorWidthDB of it for this share of the time.
	hissDwellShare = 0.28
	floorWidthDB   = 1.0
	// A smaller share will do where pauses expose the floor. The floor must then be flat in every band, and lie
	// exposedDepthDB under the usual level.
	exposedDwellShare = 0.04
	exposedDepthDB    = 15
	// Neighbouring bands of hiss differ by less than this, and no lower band is further under them.
	hissFlatnessDB = 3.0

	faintestHissOfPeakDB = -56
	faintestHissDBFS     = -72
	// Steady noise above this level with nothing louder in the recording is a test signal.
	loudestBareHissDBFS = -35
)

// hissDetector finds a floor of broad, steady noise that the treble keeps returning to and never goes under.
type hissDetector struct {
	channel *scan.Channel
	// bandsDB holds for each band, over time, the median power of its bins, which a tone does not raise.
	bandsDB [][]float32
}

func newHissDetector(channel *scan.Channel) detector {
	const usableBand = 0.48 // of the sample rate
	var edges []int
	for _, hz := range hissBandEdgesHz {
		if hz <= usableBand*float64(channel.Rate) {
			edges = append(edges, int(hz/channel.SpectrumBinHz()))
		}
	}
	d := &hissDetector{channel: channel, bandsDB: make([][]float32, max(0, len(edges)-1))}
	channel.Spectra(func(spectrum scan.Spectrum) {
		for band := range d.bandsDB {
			d.bandsDB[band] = append(d.bandsDB[band],
				float32(dsp.FiniteDB(float64(dsp.Median(spectrum[edges[band]:edges[band+1]])))))
		}
	})
	return d
}

func (d *hissDetector) defects(whole *scan.Recording) []Defect {
	const fewestSpectra, audibleHz = 5, 22_000
	if len(d.bandsDB) < 2 || len(d.bandsDB[0]) < fewestSpectra {
		return nil
	}
	floorsDB, dwells := make([]float64, len(d.bandsDB)), make([]float64, len(d.bandsDB))
	for band, levels := range d.bandsDB {
		centreDB := dsp.Quantile(levels, floorShare) + floorWidthDB/2
		onFloor := slices.DeleteFunc(slices.Clone(levels), func(level float32) bool {
			return dsp.Abs(level-centreDB) > floorWidthDB
		})
		floorsDB[band], dwells[band] = float64(dsp.Median(onFloor)), float64(len(onFloor))/float64(len(levels))
	}
	leastDwell := hissDwellShare
	if slices.Max(floorsDB)-slices.Min(floorsDB) <= hissFlatnessDB &&
		float64(dsp.Median(d.bandsDB[0])) >= floorsDB[0]+exposedDepthDB {
		leastDwell = exposedDwellShare
	}
	// Music only adds to the floor, so the floor at which the level spends most time is the best estimate.
	floorDB, steadiest := math.Inf(1), 0.0
	for band := 1; band < len(floorsDB); band++ {
		dwell := min(dwells[band-1], dwells[band])
		level := (floorsDB[band-1] + floorsDB[band]) / 2
		if dwell >= leastDwell && math.Abs(floorsDB[band]-floorsDB[band-1]) <= hissFlatnessDB &&
			slices.Min(floorsDB[:band]) >= level-hissFlatnessDB && dwell > steadiest {
			floorDB, steadiest = level, dwell
		}
	}
	if steadiest == 0 {
		return nil
	}
	levelDB := floorDB + dsp.FiniteDB(min(audibleHz, float64(whole.Rate)/2)/d.channel.SpectrumBinHz())
	peakDB := dsp.AmplitudeToDB(whole.Peak())
	const crestOfNoiseDB = 18
	if levelDB < max(faintestHissDBFS, peakDB+faintestHissOfPeakDB) ||
		levelDB > max(loudestBareHissDBFS, peakDB-crestOfNoiseDB) {
		return nil
	}
	return lasting(whole, Defect{
		Kind: Hiss, Channel: d.channel.Number, Size: levelDB, Unit: "dBFS",
		Message: fmt.Sprintf("hiss at %.0f dBFS", levelDB),
	})
}
