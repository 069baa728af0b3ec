package defects

import (
	"cmp"
	"fmt"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/riaa"
)

// RIAAModel tells music that lacks the RIAA playback curve. "quaalm train riaa" makes one.
type RIAAModel struct{ model *riaa.Model }

// ParseRIAAModel reads the contents of a file that "quaalm train riaa" wrote.
func ParseRIAAModel(text []byte) (RIAAModel, error) {
	model, err := riaa.ParseModel(text)
	return RIAAModel{model}, err
}

// riaaDetector finds music that came off a record with no phono stage: thin in the bass and harsh in the treble.
type riaaDetector struct {
	model *riaa.Model
	meter *riaa.Meter
}

func startRIAADetector(recording *scan.Recording, options Options) []detector {
	if recording.Rate < riaa.LowestSampleRate {
		return nil
	}
	model := cmp.Or(options.RIAA.model, riaa.Shipped())
	meter := riaa.NewMeter(recording.Rate, model.Features)
	recording.Blocks(meter.Write)
	return []detector{riaaDetector{model, meter}}
}

func (d riaaDetector) defects(whole *scan.Recording) []Defect {
	if !d.meter.HeardMusic() || !d.model.Missing(d.meter) {
		return nil
	}
	trebleDB := d.meter.TrebleDB()
	return lasting(whole, Defect{
		Kind: MissingRIAA, Size: trebleDB, Unit: "dB",
		Message: fmt.Sprintf("as thin and bright as a record played without RIAA equalisation (treble at %+.0f dB against the bass)", trebleDB),
	})
}
