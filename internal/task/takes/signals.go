package takes

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/internal/safefile"
	"github.com/quaalm/quaalm/stimulus"
)

// A unit's folder holds its takes of the stimulus. Those of the other signals lie in folders within it:
//
//	UNIT/take-01.wav
//	UNIT/probe/take-01.wav
//	UNIT/probe/probe.json
//	UNIT/sustain/take-01.wav

const probeSettingsName = "probe.json"

// Signals lists the signals in the order in which they are played, and OtherSignals those that follow the stimulus.
var (
	Signals      = []stimulus.Kind{stimulus.KindStimulus, stimulus.KindProbe, stimulus.KindSustain}
	OtherSignals = Signals[1:]
)

// Folder is where a unit's takes of a signal lie, given the unit's own folder.
func Folder(unit string, signal stimulus.Kind) string {
	if signal == stimulus.KindProbe || signal == stimulus.KindSustain {
		return filepath.Join(unit, string(signal))
	}
	return unit
}

// ProbeSettings says which probe some takes are of.
type ProbeSettings struct {
	Version  int     `json:"version"`
	PeakDBFS float64 `json:"peak_dbfs"`
	Seed     uint64  `json:"seed"`
}

// ProbeSettingsOf describes the probe that this program makes from a config's table.
func ProbeSettingsOf(probe configs.Probe) ProbeSettings {
	return ProbeSettings{Version: stimulus.ProbeVersion, PeakDBFS: probe.PeakDBFS, Seed: probe.Seed}
}

func (p ProbeSettings) String() string {
	return fmt.Sprintf("version %d, peak_dbfs = %g, seed = %d", p.Version, p.PeakDBFS, p.Seed)
}

// Save puts the settings beside a unit's takes of the probe, if it has any.
func (p ProbeSettings) Save(unit string) error {
	folder := Folder(unit, stimulus.KindProbe)
	if _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	text, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return safefile.Write(filepath.Join(folder, probeSettingsName), append(text, '\n'), 0o666)
}

// ReadProbeSettings returns nil where a unit's folder has none.
func ReadProbeSettings(unit string) (*ProbeSettings, error) {
	path := filepath.Join(Folder(unit, stimulus.KindProbe), probeSettingsName)
	if kind, found := kindOf(path); !found || !kind.IsRegular() {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var settings ProbeSettings
	if err := json.Unmarshal(text, &settings); err != nil {
		return nil, fmt.Errorf("%s cannot be read: %w; delete it, and give the probe's settings with --config", path, err)
	}
	if settings.Version != stimulus.ProbeVersion {
		return nil, fmt.Errorf("%s is of probe version %d, and this quaalm has version %d: record the takes again, "+
			"or move their folder away",
			path, settings.Version, stimulus.ProbeVersion)
	}
	return &settings, nil
}

// ListSignal is [List] for a unit's takes of one signal. The probe and the sustain may have none.
func ListSignal(unit string, signal stimulus.Kind) ([]string, error) {
	folder := Folder(unit, signal)
	if kind, found := kindOf(folder); folder != unit && (!found || !kind.IsDir()) {
		return nil, nil
	}
	return List(folder)
}

// kindOf says what lies at a path, if anything that can be reached does.
func kindOf(path string) (kind os.FileMode, found bool) {
	if stat, err := os.Stat(path); err == nil {
		return stat.Mode(), true
	}
	return 0, false
}
