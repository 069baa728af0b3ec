// Package takes finds the takes in folders, and hands two folders to the analysis.
package takes

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/audio/audiofile"
)

// List returns the paths of a folder's takes, with "take 2" before "take 10". Hidden files, other
// kinds of file and folders within it are left out. A folder with no take is an error. A file
// in the folder's place is its one take.
func List(folder string) ([]string, error) {
	if isFile(folder) {
		return []string{folder}, nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("there is no folder %s, nor a file of that name", folder)
		}
		return nil, err
	}
	var paths []string
	mend := "a take is a WAV, RF64, W64, AIFF, CAF, FLAC, Ogg, Opus or MP3 file"
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		switch {
		case entry.IsDir() && !strings.HasPrefix(entry.Name(), "."):
			mend = "give the folder that holds the files themselves, such as " + path
		case audiofile.IsAudio(path):
			paths = append(paths, path)
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s holds no takes: %s", folder, mend)
	}
	slices.SortFunc(paths, func(a, b string) int {
		return cmp.Or(cmp.Compare(naturalKey(a), naturalKey(b)), cmp.Compare(a, b))
	})
	return paths, nil
}

func isFile(path string) bool {
	stat, err := os.Stat(path)
	return err == nil && !stat.IsDir()
}

var digits = regexp.MustCompile(`\d+`)

// naturalKey puts each number's length before it, so that numbers sort by value.
func naturalKey(path string) string {
	return digits.ReplaceAllStringFunc(strings.ToLower(filepath.Base(path)), func(number string) string {
		number = strings.TrimLeft(number, "0")
		return fmt.Sprintf("%03d%s", len(number), number)
	})
}
