package daemon

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

func resumeSweep(ctx context.Context, config *configs.Config, data *store.Store, _ configs.Job,
	options SweepOptions) (id string, release func(), err error) {
	now, err := orderOf(config)
	if err != nil {
		return "", nil, err
	}
	found, err := findToResume(ctx, data, now, options.ResumeID)
	if err != nil {
		return "", nil, err
	}
	then, err := data.Order(ctx, found.ID)
	if err != nil {
		return "", nil, err
	}
	changed, err := changedKeys(then.Config, now.Config)
	if err != nil {
		return "", nil, err
	}
	if options.Presets != nil && !options.Presets.All {
		job, err := configs.ParseJob(then.Job, configs.Default().Job)
		if err != nil || !slices.Equal(job.Sweep.Presets.Numbers, options.Presets.Numbers) {
			changed = append(changed, "--presets")
		}
	}
	if options.Build != nil && *options.Build != found.Build {
		changed = append(changed, "--build")
	}
	if len(changed) > 0 {
		return "", nil, config.Blame(fmt.Errorf("sweep %s cannot be resumed, since the config has changed (%s): "+
			"change it back, or start anew without --resume",
			found.ID, strings.Join(changed[:min(len(changed), 6)], ", ")))
	}
	if release, err = data.Claim(ctx, found.ID, "sweep "+found.ID); err != nil {
		return "", nil, FaultError{err}
	}
	if config.Sweep.Accepted != nil {
		if err := review.Apply(ctx, data, found.ID, config.Sweep.Accepted); err != nil {
			release()
			return "", nil, FaultError{err}
		}
	}
	return found.ID, release, nil
}

func findToResume(ctx context.Context, data *store.Store, order store.Order, id string) (records.Summary, error) {
	if id != "" {
		found, err := data.Summary(ctx, id)
		if err == nil && found.Origin != records.FromCommand {
			err = fmt.Errorf("sweep %s was not started by 'quaalm sweep', which cannot resume it", id)
		}
		return found, err
	}
	found, err := data.ToResume(ctx, order)
	if errors.Is(err, store.ErrNotFound) {
		err = fmt.Errorf("there is no sweep to resume in %s: start one without --resume, or name its folder with --data", data.Dir())
	}
	return found, err
}

// snapshotOf writes as TOML all that decides a sweep's results: the settings, and digests of the files that they name.
func snapshotOf(config *configs.Config) (string, error) {
	var digests strings.Builder
	digests.WriteString("\n[contents]\n")
	if file := config.Stimulus.File; file != "" {
		recording, err := os.ReadFile(file)
		if err != nil {
			return "", config.Blame(fmt.Errorf("stimulus.file: %w", err))
		}
		digests.WriteString(stimulusDigest(recording))
	}
	for _, name := range slices.Sorted(maps.Keys(config.Units)) {
		if unit := config.Units[name]; unit.ProgramMapFile != "" {
			// fmt prints a map in the order of its keys.
			fmt.Fprintf(&digests, "%q.program_map = \"%x\"\n", name, sha256.Sum256(fmt.Append(nil, unit.ProgramMap)))
		}
	}
	// What is accepted decides no verdict, and may change while a sweep is interrupted.
	job := config.Job
	job.Sweep.Accepted, job.Sweep.AcceptedFile = nil, ""
	return config.Rig.TOML() + job.TOML() + digests.String(), nil
}

const stimulusDigestKey = "stimulus.file = "

func stimulusDigest(recording []byte) string {
	return fmt.Sprintf("%s\"%x\"\n", stimulusDigestKey, sha256.Sum256(recording))
}

// changedKeys lists the keys whose values differ between two snapshots.
func changedKeys(before, after string) ([]string, error) {
	var values [3]map[string]string
	defaults := configs.Default()
	for i, text := range []string{before, after, defaults.Rig.TOML() + defaults.Job.TOML()} {
		var document map[string]any
		if _, err := toml.Decode(text, &document); err != nil {
			return nil, err
		}
		values[i] = map[string]string{}
		flatten("", document, values[i])
	}
	then, now, usual := values[0], values[1], values[2]
	keys := maps.Clone(then)
	maps.Copy(keys, now)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(keys)), func(key string) bool {
		if value, known := then[key]; known {
			return value == now[key]
		}
		// An earlier release did not have the key, which is no change while it is at its default. A unit's new keys default to zero.
		return now[key] == usual[key] || strings.HasPrefix(key, "units.") &&
			slices.Contains([]string{"0", "0s", "false", "[]"}, now[key])
	}), nil
}

func flatten(prefix string, table map[string]any, into map[string]string) {
	for key, value := range table {
		if inner, isTable := value.(map[string]any); isTable {
			flatten(prefix+key+".", inner, into)
		} else {
			into[prefix+key] = fmt.Sprint(value)
		}
	}
}
