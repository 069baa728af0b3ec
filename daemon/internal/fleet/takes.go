package fleet

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// transferTimeout is for one take. The client otherwise gives a whole object the time of one request.
const transferTimeout = 5 * time.Minute

// manifest lists one attempt's takes in the object store.
type manifest struct {
	// Attempt keeps apart the takes of two racks that recorded the same preset.
	Attempt string `json:"attempt"`
	// Takes counts them by unit.
	Takes map[string]int `json:"takes"`
	Bytes int64          `json:"bytes"`
}

func (m *manifest) objectName(id string, preset int, unit string, number int) string {
	return fmt.Sprintf("%s/%d/%s/%s/%d", id, preset, m.Attempt, unit, number)
}

// check holds the names that will become folders against the sweep's units. Nil passes.
func (m *manifest) check(units []string) error {
	if m == nil {
		return nil
	}
	if len(m.Takes) == 0 {
		return errors.New("its list of takes is empty")
	}
	for unit, count := range m.Takes {
		if unit == "" || !slices.Contains(units, unit) || count < 1 || count > analysis.MaxTakes {
			return errors.New("its takes are not of the sweep's units")
		}
	}
	return nil
}

// uploadTakes puts a draft's takes of a preset in the object store, all or none. With none to put, it returns nil.
func (s *server) uploadTakes(ctx context.Context, data *store.Store, draft, id string, preset int, units []string) (*manifest, error) {
	uploaded := &manifest{Attempt: rand.Text(), Takes: map[string]int{}}
	for _, unit := range units {
		for i, path := range data.TakeFiles(draft, preset, unit) {
			size, err := s.uploadFile(ctx, uploaded.objectName(id, preset, unit, i+1), path)
			if err != nil {
				s.deleteTakes(ctx, id, preset, uploaded)
				return nil, err
			}
			uploaded.Takes[unit], uploaded.Bytes = i+1, uploaded.Bytes+size
		}
	}
	if len(uploaded.Takes) == 0 {
		return nil, nil
	}
	return uploaded, nil
}

func (s *server) uploadFile(ctx context.Context, name, path string) (size int64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	info, err := s.takes.Put(ctx, jetstream.ObjectMeta{Name: name}, file)
	if err != nil {
		return 0, err
	}
	return int64(info.Size), nil
}

// deleteTakes removes takes that no result refers to. Any that it misses expire.
func (s *server) deleteTakes(ctx context.Context, id string, preset int, takes *manifest) {
	for unit, count := range takes.Takes {
		for number := 1; number <= count; number++ {
			_ = s.takes.Delete(ctx, takes.objectName(id, preset, unit, number))
		}
	}
}

func wantTakes(ctx context.Context, data *store.Store, id string, reported report) error {
	text, err := json.Marshal(reported.Takes)
	if err != nil {
		return err
	}
	return data.WantTakes(ctx, store.SharedTakes{Sweep: id, Preset: reported.Results[0].Preset, Manifest: string(text)})
}
