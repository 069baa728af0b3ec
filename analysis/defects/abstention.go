package defects

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/scan"
)

// Abstention says that a recording cannot show whether it has one kind of defect.
type Abstention struct {
	Kind Kind `json:"kind"`
	// Reason completes the sentence "It was not judged, as …".
	Reason string `json:"reason"`
}

// abstainer is a detector that some recordings give too little to go on. It then finds no defects.
type abstainer interface {
	// abstention has no reason if the recording could be judged.
	abstention(whole *scan.Recording) Abstention
}

// Abstentions lists the kinds that could not be judged, each once. Call it after Finish. The list is never nil.
func (i *Inspector) Abstentions() []Abstention {
	abstentions := []Abstention{}
	for _, detector := range i.detectors {
		if doubter, may := detector.(abstainer); may {
			if abstention := doubter.abstention(i.recording); abstention.Reason != "" {
				abstentions = append(abstentions, abstention)
			}
		}
	}
	return slices.CompactFunc(abstentions, func(a, b Abstention) bool { return a.Kind == b.Kind })
}

// tooShort abstains for a recording under a length.
func tooShort(kind Kind, whole *scan.Recording, leastSeconds float64) Abstention {
	if whole.Seconds() >= leastSeconds {
		return Abstention{}
	}
	return Abstention{kind, fmt.Sprintf("it needs %g s of sound", leastSeconds)}
}
