package capture

import (
	"time"

	"github.com/quaalm/quaalm/audio"
)

// Elapsed is how much audio the recorder has exchanged since it was opened, with pauses, retakes and
// the bursts that prove the wiring. It is counted on the interface's clock.
func (r *Recorder) Elapsed() time.Duration { return audio.DurationOf(r.elapsedFrames, r.sampleRate) }
