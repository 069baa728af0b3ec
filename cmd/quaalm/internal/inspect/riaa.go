package inspect

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/internal/model/riaa"
	"github.com/quaalm/quaalm/internal/safefile"
)

// Training is the outcome of TrainRIAA.
type Training struct {
	Model  string `json:"model"`
	Tracks int    `json:"tracks"`
	// Candidates are best first. The first was written to Model.
	Candidates []riaa.Candidate `json:"candidates"`
	// Skipped says why each file that was left out was.
	Skipped []string `json:"skipped"`
}

// TrainRIAA trains on files and folders of properly equalised music, and writes the best model to a file.
func TrainRIAA(ctx context.Context, paths []string, modelPath string, progress Progress) (Training, error) {
	training := Training{Model: modelPath, Skipped: []string{}}
	// The file is opened first, so that a wrong path does not waste the training.
	file, err := safefile.Create(modelPath, 0o644)
	if err != nil {
		return training, fmt.Errorf("cannot write %s: %w", modelPath, cmp.Or(errors.Unwrap(err), err))
	}
	defer file.Discard()

	type measured struct {
		track riaa.Examples
		err   error
	}
	results, err := inParallel(ctx, findAudio(paths), progress, func(file found, advance func(float64)) measured {
		if file.err != nil {
			return measured{err: file.err}
		}
		track, err := measureTrack(ctx, file.path, advance)
		return measured{track, err}
	})
	if err != nil {
		return training, err
	}
	var tracks []riaa.Examples
	for _, result := range results {
		if result.err != nil {
			training.Skipped = append(training.Skipped, result.err.Error())
		} else {
			tracks = append(tracks, result.track)
		}
	}
	training.Tracks = len(tracks)
	if training.Candidates, err = riaa.Train(tracks); err != nil {
		return training, err
	}
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(training.Candidates[0].Model); err != nil {
		return training, err
	}
	return training, file.Commit()
}

func measureTrack(ctx context.Context, path string, advance func(float64)) (riaa.Examples, error) {
	music, err := openSource(ctx, path)
	if err != nil {
		return nil, err
	}
	defer music.Close()
	if music.SampleRate < riaa.LowestSampleRate {
		return nil, fmt.Errorf("%s: its sample rate is under %d Hz", path, riaa.LowestSampleRate)
	}
	track := riaa.NewTrack(music.SampleRate, music.Channels)
	music.listen, music.advance = track.Write, advance
	if err := music.drain(); err != nil {
		return nil, err
	}
	if !track.Meters[0].HeardMusic() {
		return nil, fmt.Errorf("%s: it is too short, or is mostly noise or test tones", path)
	}
	return track.Examples(), nil
}

// WriteText writes the outcome for a person to read.
func (t Training) WriteText(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "features\tclassifier\tcross-validated accuracy")
	for _, candidate := range t.Candidates {
		fmt.Fprintf(table, "%s\t%s\t%.1f%%\n", candidate.Features, candidate.Classifier, candidate.AccuracyPercent)
	}
	fmt.Fprintf(table, "Trained on %d tracks. Use the first with: quaalm inspect --riaa-model %s\n", t.Tracks, t.Model)
	return table.Flush()
}

// ReadRIAAModel reads a model that TrainRIAA wrote.
func ReadRIAAModel(path string) (defects.RIAAModel, error) {
	const largestBytes = 4 << 20
	file, err := os.Open(path)
	if err != nil {
		return defects.RIAAModel{}, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, largestBytes))
	if err != nil {
		return defects.RIAAModel{}, err
	}
	model, err := defects.ParseRIAAModel(text)
	if err != nil {
		return model, fmt.Errorf("%s: %w; make one with 'quaalm train riaa'", path, err)
	}
	return model, nil
}
