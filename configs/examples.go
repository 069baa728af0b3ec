package configs

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

//go:embed *.toml *.csv
var examples embed.FS

// tableKey finds the tables that an example needs beside it.
var tableKey = regexp.MustCompile(`(?m)^(?:program_map|presets_file) = "([^"]+)"`)

// ExampleNames lists the example configs, separated by commas.
func ExampleNames() string {
	files, _ := fs.Glob(examples, "*.toml") // the pattern is well formed
	return strings.ReplaceAll(strings.Join(files, ", "), ".toml", "")
}

// WriteExample writes an example config to path, and beside it the tables that it names. It
// replaces no file, and returns those that it wrote.
func WriteExample(name, path string) (written []string, err error) {
	text, err := examples.ReadFile(strings.TrimSuffix(name, ".toml") + ".toml")
	if err != nil {
		return nil, fmt.Errorf("there is no example %q: use one of %s", name, ExampleNames())
	}
	if err := writeNew(path, text); err != nil {
		if errors.Is(err, fs.ErrExist) {
			err = fmt.Errorf("%s exists and was left alone: name another file", path)
		}
		return nil, err
	}
	written = []string{path}
	for _, match := range tableKey.FindAllSubmatch(text, -1) {
		table, err := examples.ReadFile(string(match[1]))
		if err != nil {
			return written, err
		}
		beside := filepath.Join(filepath.Dir(path), string(match[1]))
		if err := writeNew(beside, table); err == nil {
			written = append(written, beside)
		} else if !errors.Is(err, fs.ErrExist) {
			return written, err
		}
	}
	return written, nil
}

func writeNew(path string, text []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	return errors.Join(err, file.Close())
}
