package train

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"path/filepath"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
)

const (
	excerptLength = 10 * time.Second
	// A file of this length is a source of its own.
	longFile       = 20 * time.Second
	shortestSource = 2 * time.Second
)

// source is sound that cross-validation keeps on one side: a long file, or the short files of one
// folder and sample rate, end to end. Those are often lines of one speaker.
type source struct {
	folder     int // the argument that it lies under
	sampleRate int
	parts      []part
	length     time.Duration
	// identity seeds the source's draws. It stands for the files' names and lengths, wherever they lie.
	identity [sha256.Size]byte
}

type part struct {
	path   string
	length time.Duration
}

func (s *source) add(path, name string, length time.Duration) {
	s.parts, s.length = append(s.parts, part{path, length}), s.length+length
	s.identity = sha256.Sum256(fmt.Append(s.identity[:], filepath.ToSlash(name), int64(length)))
}

// findSources lists the sources under a folder, in order of name.
func findSources(ctx context.Context, root string, folder int) ([]*source, error) {
	type shelf struct {
		folder     string
		sampleRate int
	}
	var sources []*source
	shelves := map[shelf]*source{}
	absolute, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	// The separator makes the walk follow a root that is a symbolic link.
	err = filepath.WalkDir(absolute+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !audiofile.IsAudio(entry.Name()) {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		sampleRate, length, err := measure(path)
		if err != nil {
			return err
		}
		place := shelf{filepath.Dir(path), sampleRate}
		s := shelves[place]
		if s == nil || length >= longFile {
			s = &source{folder: folder, sampleRate: sampleRate}
			sources = append(sources, s)
		}
		if length < longFile {
			shelves[place] = s
		}
		name, err := filepath.Rel(absolute, path)
		s.add(path, name, length)
		return err
	})
	if err != nil {
		return nil, err
	}
	var usable []*source
	for _, s := range sources {
		if s.length >= shortestSource {
			usable = append(usable, s)
		}
	}
	if len(usable) == 0 {
		return nil, fmt.Errorf("%s holds no audio of %v or more: name folders of undistorted music, speech or ambience",
			root, shortestSource)
	}
	return usable, nil
}

func measure(path string) (sampleRate int, length time.Duration, err error) {
	reader, err := audiofile.Open(path)
	if err != nil {
		return 0, 0, err
	}
	defer reader.Close()
	if err := audio.CheckTake(reader.SampleRate, reader.Channels, 0); err != nil {
		return 0, 0, fmt.Errorf("%s: %w", path, err)
	}
	length, known := reader.Duration()
	if !known {
		return 0, 0, fmt.Errorf("%s does not state its length: export it again as WAV or FLAC", path)
	}
	return reader.SampleRate, length, nil
}

// read returns one channel of a random excerpt, or all of a source that is no longer than one.
func (s *source) read(random *rand.Rand) ([]float32, error) {
	from := time.Duration(random.Float64() * float64(max(s.length-excerptLength, 0)))
	channel, wanted := random.IntN(audio.MaxChannels), excerptLength
	var samples []float32
	for _, p := range s.parts {
		if length := min(wanted, p.length-from); length >= time.Millisecond {
			sound, err := audiofile.ReadPart(p.path, from, length)
			if err != nil {
				return nil, err
			}
			samples, wanted = append(samples, sound.Channels[channel%len(sound.Channels)]...), wanted-length
		}
		from = max(from-p.length, 0)
	}
	return samples, nil
}

// excerpt names ten seconds of a source, and all the random draws that are made for them.
type excerpt struct {
	source *source
	number int
	isClip bool // graded as a whole, for the evaluation; otherwise its windows are learnt from
}

// deal shares count excerpts among sources by the square root of their length, so that a long one
// gives more but does not dominate. A larger count only adds to the plan, so the cache stays useful.
func deal(sources []*source, count int, isClip bool) []excerpt {
	excerpts, given := make([]excerpt, count), make([]int, len(sources))
	for i := range excerpts {
		next, strongest := 0, 0.0
		for j, s := range sources {
			head := (float64(s.identity[0]) + 0.5) / 256 // gives short sources their chance in a small plan
			if claim := math.Sqrt(s.length.Seconds()) / (float64(given[j]) + head); claim > strongest {
				next, strongest = j, claim
			}
		}
		excerpts[i] = excerpt{sources[next], given[next], isClip}
		given[next]++
	}
	return excerpts
}
