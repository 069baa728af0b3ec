package sweep

import (
	"fmt"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/configs"
)

// lowDiskError is a fault that only a person, or the expiry of takes, can mend.
type lowDiskError struct {
	dir          string
	free, needed configs.Size
}

func (e lowDiskError) Error() string {
	return fmt.Sprintf("the disk of %s is nearly full: %v is free and the next preset needs %v with "+
		"storage.min_free; make room", e.dir, e.free, e.needed)
}

// checkRoom refuses to start a preset whose takes would not fit. Few presets get a sustain, so the
// room for one is checked when it is asked for.
func (s *Session) checkRoom() error {
	length := time.Duration(s.Sweep.Takes) * s.Signal.Duration()
	if s.probe != nil {
		length += goldenProbeTakes * s.probe.Duration()
	}
	return s.checkRoomFor(length)
}

// checkRoomFor refuses to record so much sound of every unit, if it would not fit.
func (s *Session) checkRoomFor(length time.Duration) error {
	const bytesPerSample = 3
	needed := s.Config.Storage.MinFree
	if s.Sweep.Keep != configs.KeepNone {
		channels := len(s.Sweep.UnitNames()) * len(s.firstUnit().Receive)
		needed += configs.Size(audio.FramesIn(length, s.Signal.SampleRate) * channels * bytesPerSample)
	}
	free, err := s.store.FreeBytes()
	if err == nil && configs.Size(free) < needed {
		return lowDiskError{s.store.Dir(), configs.Size(free), needed}
	}
	return err
}
