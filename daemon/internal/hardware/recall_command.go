package hardware

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/program"
	"github.com/quaalm/quaalm/rig"
)

// exitNoSuchPreset is how a recall command says that the unit lacks the preset. It is EX_NOINPUT of sysexits.h.
const exitNoSuchPreset = 66

// CommandOf is a unit's command or recall command for a preset. It runs in the config's folder.
func CommandOf(config *configs.Config, unit string, preset int) program.Command {
	words, timeout := config.Units[unit].CommandFor(preset, config.Audio.SampleRate)
	return program.Command{Words: words, Dir: filepath.Dir(config.Path), Timeout: timeout}
}

// findCommand returns a [ConfigError] if the program that a key of a unit names cannot be run.
func findCommand(config *configs.Config, unit, key string) error {
	if err := CommandOf(config, unit, 0).Find(); err != nil {
		return ConfigError{config.Blame(fmt.Errorf("units.%s.%s: %w", unit, key, err))}
	}
	return nil
}

// commandUnit is a unit whose presets are loaded by its recall command. It has no read-back, so only its sound proves a load.
type commandUnit struct {
	config *configs.Config
	name   string
}

func (u commandUnit) Recall(ctx context.Context, preset int) error {
	err := program.Run(ctx, CommandOf(u.config, u.name, preset))
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == exitNoSuchPreset {
		err = fmt.Errorf("%w: %w", rig.ErrNoSuchPreset, err)
	}
	if err != nil {
		return fmt.Errorf("recall_command for preset %d: %w", preset, err)
	}
	return nil
}

func (commandUnit) Loaded(ctx context.Context) (rig.Loaded, error) { return rig.Loaded{}, ctx.Err() }

func (commandUnit) Identify(ctx context.Context) (rig.Identity, error) {
	return rig.Identity{}, ctx.Err()
}
