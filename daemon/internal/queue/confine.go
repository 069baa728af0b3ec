package queue

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/quaalm/quaalm/configs"
)

// confineStimulus turns the stimulus file that a job names into a path that the daemon's own file
// allows: its own stimulus file, or a plain file within its stimulus folder.
func confineStimulus(config *configs.Config, name string) (string, error) {
	own, folder := config.Stimulus.File, config.Daemon.StimulusDir
	switch {
	case name == "":
		return "", nil
	case own != "" && (name == own || name == filepath.Base(own)):
		return own, nil
	case folder == "":
		return "", errors.New("stimulus.file: this daemon plays no files from a job: set daemon.stimulus_dir in its own config")
	case !filepath.IsLocal(name):
		return "", errors.New("stimulus.file: give a name within the daemon's stimulus folder, not a path")
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return "", fmt.Errorf("daemon.stimulus_dir: %w", err)
	}
	defer root.Close()
	// A root follows no link that leaves it.
	if info, err := root.Stat(name); err != nil || !info.Mode().IsRegular() {
		return "", fmt.Errorf("stimulus.file: the daemon's stimulus folder has no file %.100q: copy it there", name)
	}
	return filepath.Join(folder, name), nil
}
