// Package loudspeaker reads a table of rated recordings, and stores the PREQUEL calibration fitted to them.
package loudspeaker

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/quaalm/quaalm/analysis/prequel"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/safefile"
	"github.com/quaalm/quaalm/internal/table"
	"github.com/quaalm/quaalm/internal/textfile"
)

// CalibrationPath is where a data folder keeps its calibration.
func CalibrationPath(dataFolder string) string { return filepath.Join(dataFolder, "loudspeaker.json") }

// Load reads a calibration. The error for a missing file wraps fs.ErrNotExist.
func Load(path string) (*prequel.Calibration, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	calibration, err := prequel.ParseCalibration([]byte(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return calibration, nil
}

// Stored is a data folder's calibration, or nil if it has none.
func Stored(dataFolder string) (*prequel.Calibration, error) {
	if _, err := os.Stat(CalibrationPath(dataFolder)); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return Load(CalibrationPath(dataFolder))
}

// Save writes a calibration atomically. A file that was there is kept, with ".old" added to its name.
func Save(path string, calibration *prequel.Calibration) error {
	data, err := json.MarshalIndent(calibration, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	previous, err := os.ReadFile(path)
	if err == nil {
		err = safefile.Write(path+".old", previous, 0o666)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return safefile.Write(path, append(data, '\n'), 0o666)
}

// ReadRatings reads the columns reference, test and rating, with paths relative to the table.
// Rows for the same two files are averaged, so that no recording falls in both halves of a fit.
func ReadRatings(path string) ([]prequel.RatedPair, error) {
	ratings, err := table.Read(path, table.Columns{Required: []string{"reference", "test", "rating"}})
	if err != nil {
		return nil, err
	}
	ratings.WarnOfLookalikes()
	var pairs []prequel.RatedPair
	var votes []float64
	indexOf := map[[2]string]int{}
	for _, row := range ratings.Rows {
		rating, err := row.Float("rating")
		if err != nil {
			return nil, err
		}
		if rating < prequel.MinRating || rating > prequel.MaxRating {
			return nil, row.Errorf("a rating of %g is outside %d (bad) to %d (excellent)",
				rating, prequel.MinRating, prequel.MaxRating)
		}
		var files [2]string
		for i, column := range []string{"reference", "test"} {
			if files[i], err = recordingPath(row, column, filepath.Dir(path)); err != nil {
				return nil, err
			}
		}
		index, seen := indexOf[files]
		if !seen {
			index, indexOf[files] = len(pairs), len(pairs)
			pairs = append(pairs, prequel.RatedPair{Name: fmt.Sprintf("%s:%d", path, row.Line), Load: loader(files)})
			votes = append(votes, 0)
		}
		votes[index]++
		pairs[index].Rating += (rating - pairs[index].Rating) / votes[index]
	}
	return pairs, nil
}

func recordingPath(row table.Row, column, folder string) (string, error) {
	path := row.Text(column)
	if path == "" {
		return "", row.Errorf("the %s is empty: name an audio file", column)
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(folder, path)
	}
	if _, err := os.Stat(path); err != nil {
		return "", row.Errorf("%v; paths are relative to the table", err)
	}
	return filepath.Abs(path)
}

func loader(files [2]string) func() (reference, test audio.Buffer, err error) {
	return func() (reference, test audio.Buffer, err error) {
		if reference, err = audiofile.Read(files[0]); err == nil {
			test, err = audiofile.Read(files[1])
		}
		return reference, test, err
	}
}
