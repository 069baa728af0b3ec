package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// checkReplaceable refuses to write over a file of another kind, such as a config that was given where the output
// belongs.
func checkReplaceable(path, extension string) error {
	if present, err := os.Stat(path); err == nil && present.Size() > 0 && !strings.EqualFold(filepath.Ext(path), extension) {
		return fmt.Errorf("%s exists and is not a %s file, so it was left alone: name the file to write", path, extension)
	}
	return nil
}
