package fleet

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/stimulus"
)

// transferTimeout is for one take. The client otherwise gives a whole object the time of one request.
const transferTimeout = 5 * time.Minute

// manifest lists one attempt's takes in the object store.
type manifest struct {
	// Attempt keeps apart the takes of two racks that recorded the same preset.
	Attempt string `json:"attempt"`
	// Takes counts those of the stimulus by unit, and Others those of the probe and the sustain by
	// their folder, such as "new/probe".
	Takes  map[string]int `json:"takes"`
	Others map[string]int `json:"others,omitempty"`
	// Probe is the one that was played, if any was.
	Probe *takes.ProbeSettings `json:"probe,omitempty"`
	Bytes int64                `json:"bytes"`
}

// folders counts the takes of every signal by their folder.
func (m *manifest) folders() map[string]int {
	all := map[string]int{}
	maps.Copy(all, m.Takes)
	maps.Copy(all, m.Others)
	return all
}

func (m *manifest) objectName(id string, preset int, folder string, number int) string {
	return fmt.Sprintf("%s/%d/%s/%s/%d", id, preset, m.Attempt, folder, number)
}

// check holds the names that will become folders against the sweep's units. Nil passes.
func (m *manifest) check(units []string) error {
	if m == nil {
		return nil
	}
	if len(m.Takes) == 0 {
		return errors.New("its list of takes is empty")
	}
	isKnown := map[string]bool{}
	for _, unit := range units {
		for _, signal := range takes.Signals {
			isKnown[takes.Folder(unit, signal)] = unit != ""
		}
	}
	for folder, count := range m.folders() {
		if !isKnown[folder] || count < 1 || count > analysis.MaxTakes {
			return errors.New("its takes are not of the sweep's units")
		}
	}
	return nil
}

// uploadTakes puts a draft's takes of a preset in the object store, all or none. With none to put, it returns nil.
func (s *server) uploadTakes(ctx context.Context, data *store.Store, draft, id string, preset int, units []string) (*manifest, error) {
	uploaded := &manifest{Attempt: rand.Text(), Takes: map[string]int{}, Others: map[string]int{}}
	for _, unit := range units {
		probe, err := takes.ReadProbeSettings(data.UnitDir(draft, preset, unit))
		if err != nil {
			return nil, err
		}
		uploaded.Probe = cmp.Or(uploaded.Probe, probe)
	}
	for _, unit := range units {
		for _, signal := range takes.Signals {
			folder, counts := takes.Folder(unit, signal), uploaded.Others
			if signal == stimulus.KindStimulus {
				counts = uploaded.Takes
			}
			for i, path := range data.TakeFiles(draft, preset, folder) {
				size, err := s.uploadFile(ctx, uploaded.objectName(id, preset, folder, i+1), path)
				if err != nil {
					s.deleteTakes(ctx, id, preset, uploaded)
					return nil, err
				}
				counts[folder], uploaded.Bytes = i+1, uploaded.Bytes+size
			}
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
func (s *server) deleteTakes(ctx context.Context, id string, preset int, listed *manifest) {
	for folder, count := range listed.folders() {
		for number := 1; number <= count; number++ {
			_ = s.takes.Delete(ctx, listed.objectName(id, preset, folder, number))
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
