package audiofile

import (
	"time"

	"github.com/quaalm/quaalm/audio"
)

// Duration is the playing time that the file's header states. A stream may state none.
func (r *Reader) Duration() (duration time.Duration, known bool) {
	if r.statedFrames == unknownFrames || r.fileBytes == 0 {
		return 0, false
	}
	const longestSeconds = 1 << 32 // a damaged header must not overflow a Duration
	return audio.DurationOf(min(r.statedFrames, longestSeconds*r.SampleRate), r.SampleRate), true
}
