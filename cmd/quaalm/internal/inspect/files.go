package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
)

// LongestFile is the limit on a file's playing time.
const LongestFile = 3 * time.Hour

// found is a file to read, or a path that could not be searched.
type found struct {
	path string
	err  error
}

// findAudio lists the given files as they are, and in place of each folder the audio files within it.
func findAudio(paths []string) []found {
	var files []found
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil || !info.IsDir() {
			files = append(files, found{path: path})
			continue
		}
		before := len(files)
		// Through DirFS, a folder that is named by a symbolic link is entered too.
		_ = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
			switch full := filepath.Join(path, name); {
			case err != nil:
				files = append(files, found{
					full, fmt.Errorf("%s: cannot list the folder: %w", full, cmp.Or(errors.Unwrap(err), err)),
				})
			case entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), "."):
				return fs.SkipDir
			case !entry.IsDir() && audiofile.IsAudio(entry.Name()):
				files = append(files, found{path: full})
			}
			return nil
		})
		if len(files) == before {
			files = append(files, found{path, fmt.Errorf("%s: the folder holds no audio files", path)})
		}
	}
	return files
}

// inParallel calls work for each file, on every core, and returns the results in the files' order.
// Work reports the share of its file that is done. Progress may be nil.
func inParallel[Result any](
	ctx context.Context, files []found, progress Progress, work func(file found, advance func(share float64)) Result,
) ([]Result, error) {
	const stepsInFile = 100
	results := make([]Result, len(files))
	var done atomic.Int64
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, file := range files {
		if ctx.Err() != nil {
			break
		}
		group.Go(func() error {
			steps := 0
			advance := func(share float64) {
				if now := int(min(share, 1) * stepsInFile); now > steps && progress != nil {
					progress(int(done.Add(int64(now-steps))), stepsInFile*len(files), file.path)
					steps = now
				}
			}
			results[i] = work(file, advance)
			advance(1)
			return nil
		})
	}
	return results, errors.Join(group.Wait(), ctx.Err())
}

// Progress is told, from any goroutine, how much of the work is done and which file is being read.
type Progress func(done, total int, file string)

// source reads a file within the limits, and shows each block to a listener.
type source struct {
	*audiofile.Reader
	ctx    context.Context
	path   string
	listen func(audio.Buffer)
	// advance, if set, is told the share of the file that has been read.
	advance func(share float64)
	frames  int
	ended   bool
}

func openSource(ctx context.Context, path string) (*source, error) {
	reader, err := audiofile.Open(path)
	if err != nil {
		return nil, err
	}
	s := &source{Reader: reader, ctx: ctx, path: path}
	stated, _ := reader.Duration()
	if err := s.checkLimits(stated); err != nil {
		reader.Close()
		return nil, err
	}
	return s, nil
}

func (s *source) checkLimits(duration time.Duration) error {
	if err := audio.CheckTake(s.SampleRate, s.Channels, 0); err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	if duration > LongestFile {
		return fmt.Errorf("%s: it is longer than the limit of %.0f hours for a file: split it", s.path, LongestFile.Hours())
	}
	return nil
}

func (s *source) next() (audio.Buffer, error) {
	if s.ended {
		return audio.Buffer{}, io.EOF
	}
	block, err := s.Next()
	s.ended = errors.Is(err, io.EOF)
	s.frames += block.Frames()
	read := audio.DurationOf(s.frames, s.SampleRate)
	if err = cmp.Or(err, s.ctx.Err(), s.checkLimits(read)); err != nil {
		return audio.Buffer{}, err
	}
	s.listen(block)
	if stated, known := s.Duration(); known && s.advance != nil {
		s.advance(float64(read) / float64(stated))
	}
	return block, nil
}

// drain reads whatever is left.
func (s *source) drain() error {
	for {
		if _, err := s.next(); err != nil {
			if s.ended {
				return nil
			}
			return err
		}
	}
}

func (s *source) stream() defects.Stream {
	return defects.Stream{SampleRate: s.SampleRate, Channels: s.Channels, Next: s.next}
}
