package defects

import (
	"fmt"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

// A pair is false stereo when what one channel does not share with the other is this far down.
const falseStereoDB = -50

// falseStereoDetector finds a stereo pair that carries one signal twice, at any two levels.
type falseStereoDetector struct {
	pair    *scan.Pair
	moments *scan.Moments
}

func newFalseStereoDetector(pair *scan.Pair) detector {
	return falseStereoDetector{pair, pair.Moments()}
}

func (d falseStereoDetector) defects(whole *scan.Recording) []Defect {
	const identicalDB = -120
	correlation := d.moments.Correlation()
	differenceDB := max(dsp.FiniteDB(1-correlation*correlation), identicalDB)
	if correlation < 0 || differenceDB > falseStereoDB {
		return nil
	}
	message := fmt.Sprintf("channels %d and %d carry the same signal", d.pair.Left.Number, d.pair.Right.Number)
	if differenceDB > identicalDB {
		message += fmt.Sprintf(", but for a difference %.0f dB down", -differenceDB)
	}
	return lasting(whole, Defect{
		Kind: FalseStereo, Channel: d.pair.Right.Number, Size: differenceDB, Unit: "dB", Message: message,
	})
}
