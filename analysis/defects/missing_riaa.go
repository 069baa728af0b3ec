package defects

import (
	"cmp"
	"fmt"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/model/riaa"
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
	meter *riaa.Meter // nil where the sample rate is too low
}

func startRIAADetector(recording *scan.Recording, options Options) []detector {
	if recording.Rate < riaa.LowestSampleRate {
		return []detector{riaaDetector{}}
	}
	model := cmp.Or(options.RIAA.model, riaa.Shipped())
	meter := riaa.NewMeter(recording.Rate, model.Features)
	recording.Blocks(meter.Write)
	return []detector{riaaDetector{model, meter}}
}

// judge trusts a user's own model without the checks that the shipped one gets, since it may have been trained
// on just such sound.
func (d riaaDetector) judge() (missing bool, doubt string) {
	switch {
	case d.meter == nil:
		return false, fmt.Sprintf("it needs a sample rate of %d Hz or more", riaa.LowestSampleRate)
	case !d.meter.HeardMusic():
		return false, "it needs 4 s of sound that is not noise or test tones"
	case !d.model.Missing(d.meter):
		return false, ""
	case d.model == riaa.Shipped():
		doubt = riaa.Doubt(d.meter)
	}
	return doubt == "", doubt
}

func (d riaaDetector) abstention(*scan.Recording) Abstention {
	_, doubt := d.judge()
	return Abstention{MissingRIAA, doubt}
}

func (d riaaDetector) defects(whole *scan.Recording) []Defect {
	if missing, _ := d.judge(); !missing {
		return nil
	}
	trebleDB := d.meter.TrebleDB()
	return lasting(whole, Defect{
		Kind: MissingRIAA, Size: trebleDB, Unit: "dB",
		Message: fmt.Sprintf("as thin and bright as a record played without RIAA equalisation (treble at %+.0f dB "+
			"against the bass)", trebleDB),
	})
}
