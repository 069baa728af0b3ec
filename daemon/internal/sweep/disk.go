package sweep

import (
	"fmt"

	"github.com/quaalm/quaalm/configs"
)

// lowDiskError is a fault that only a person, or the expiry of takes, can mend.
type lowDiskError struct {
	dir          string
	free, needed configs.Size
}

func (e lowDiskError) Error() string {
	return fmt.Sprintf("the disk of %s is nearly full: %v is free and the next preset needs %v with storage.min_free; make room", e.dir, e.free, e.needed)
}

// checkRoom refuses to start a preset whose takes would not fit.
func (s *Session) checkRoom() error {
	const bytesPerSample = 3
	needed := s.Config.Storage.MinFree
	if s.Sweep.Keep != configs.KeepNone {
		for _, name := range s.Sweep.UnitNames() {
			needed += configs.Size(s.Sweep.Takes * s.Signal.Frames() * len(s.Config.Units[name].Receive) * bytesPerSample)
		}
	}
	free, err := s.store.FreeBytes()
	if err == nil && configs.Size(free) < needed {
		return lowDiskError{s.store.Dir(), configs.Size(free), needed}
	}
	return err
}
