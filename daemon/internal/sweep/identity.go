package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
)

// checkSameKindOfRig keeps the virtual rack from finishing a real sweep after a restart with another config, and the reverse.
func checkSameKindOfRig(sweep records.Summary, config *configs.Config) error {
	switch {
	case config.IsVirtual() && !sweep.Virtual:
		return errors.New("audio.device: the sweep is for real units, and this is the virtual rack: " +
			"put the real rig's config back, and submit it again")
	case !config.IsVirtual() && sweep.Virtual:
		return errors.New("audio.device: the sweep is for the virtual rack, and this is a real rig: submit it again")
	}
	return nil
}

// unitWatch notices a unit that is swapped or updated while a sweep is stopped or paused.
type unitWatch struct {
	// first holds the results of the sweep's first preset.
	first []records.Result
	// told holds the warnings that this run has given.
	told []string
}

// warnOfChanges puts a warning on the first result of each unit that is not the one that the sweep began with.
func (w *unitWatch) warnOfChanges(results []records.Result, reference string) {
	if len(w.first) == 0 {
		w.first = results
	}
	for i, then := range w.first[:min(len(w.first), len(results))] {
		now := &results[i]
		for _, warning := range []string{
			changeOfUnit(reference, then.ReferenceIdentity, now.ReferenceIdentity), changeOfUnit(now.Unit, then.Identity, now.Identity),
		} {
			if warning != "" && !slices.Contains(w.told, warning) {
				w.told, now.Warnings = append(w.told, warning), append(now.Warnings, warning)
			}
		}
	}
}

func changeOfUnit(name string, then, now records.Identity) string {
	if changes := identityChanges(then, now); changes != "" {
		return fmt.Sprintf("from this preset on, unit %s is not the one that the sweep began with: %s", name, changes)
	}
	return ""
}

// identityChanges says how a unit differs from what it was, or is "".
func identityChanges(then, now records.Identity) string {
	var changes []string
	for _, field := range []struct{ name, then, now string }{
		{"model", then.Model, now.Model}, {"serial number", then.SerialNumber, now.SerialNumber},
		{"hardware revision", then.HardwareRevision, now.HardwareRevision}, {"firmware", then.Firmware, now.Firmware},
	} {
		if !strings.EqualFold(field.then, field.now) {
			changes = append(changes, fmt.Sprintf("its %s is %s, and was %s", field.name, cmp.Or(field.now, "unknown"),
				cmp.Or(field.then, "unknown")))
		}
	}
	return strings.Join(changes, "; ")
}
