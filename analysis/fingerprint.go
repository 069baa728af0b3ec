package analysis

import (
	"github.com/quaalm/quaalm/analysis/internal/panel"
	"github.com/quaalm/quaalm/audio"
)

// Fingerprint is a small summary of a take, from which [SoundChanged] tells whether a unit obeyed a
// recall. If two units both ignore recalls, every preset is equivalent to itself.
type Fingerprint struct{ measured panel.Fingerprint }

// NewFingerprint summarises a take of a stimulus, or of the first second or more of it.
func NewFingerprint(take audio.Buffer) Fingerprint { return Fingerprint{panel.NewFingerprint(take)} }

// SoundChanged reports whether a unit clearly sounds unlike it did. Each set holds takes of one
// preset, and the sets are compared over the part of the stimulus that all takes cover. Three takes
// in all are the fewest that can show a change. Takes that cannot be compared have not changed.
//
// It errs towards no change, since a change that it imagined could pass a preset that was never loaded.
func SoundChanged(before, after []Fingerprint) bool {
	return panel.Changed(measured(before), measured(after))
}

// SoundReturned reports whether a unit that was recorded on one preset, then on a contrasting one, and
// was then sent the first again, has now left the contrast for the sound that was recorded.
func SoundReturned(recorded, contrast, now []Fingerprint) bool {
	return panel.Returned(measured(recorded), measured(contrast), measured(now))
}

func measured(fingerprints []Fingerprint) []panel.Fingerprint {
	all := make([]panel.Fingerprint, len(fingerprints))
	for i, fingerprint := range fingerprints {
		all[i] = fingerprint.measured
	}
	return all
}
