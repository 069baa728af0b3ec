package takes

import (
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio/audiofile"
)

// Pair is the takes of two units, all of one sample rate and number of channels.
type Pair struct {
	// Reference and Test are paths, in the order in which a result counts takes.
	Reference, Test      []string
	SampleRate, Channels int
	// Unpaired says, for each signal that only one unit has takes of, that those are not judged.
	Unpaired []string

	others []otherTakes
	// probe is the one that the takes are of, and nil where the folders do not say.
	probe *ProbeSettings
	// longest is the longest take of the stimulus.
	longest time.Duration
}

// Find lists two folders, either of which may be a single file, and reads the header of each take,
// so that what is wrong with them is told before any time is spent.
func Find(reference, test string, method analysis.Method) (Pair, error) {
	var pair Pair
	var err error
	if pair.Reference, err = listWithinLimits(reference, method); err != nil {
		return Pair{}, err
	}
	if pair.Test, err = listWithinLimits(test, method); err != nil {
		return Pair{}, err
	}
	if first, _, _ := findSame([]string{reference, test}); first != "" && !isFile(first) {
		return Pair{}, fmt.Errorf("%s and %s are the same folder, which would always pass: give each unit's own takes",
			reference, test)
	}
	paths := slices.Concat(pair.Reference, pair.Test)
	if err := checkDistinct(paths); err != nil {
		return Pair{}, err
	}
	common, longest, err := commonFormat(paths)
	if err != nil {
		return Pair{}, err
	}
	pair.SampleRate, pair.Channels, pair.longest = common.sampleRate, common.channels, longest
	if method == analysis.MethodPanel {
		err = pair.findOthers(reference, test)
	}
	return pair, err
}

func listWithinLimits(folder string, method analysis.Method) ([]string, error) {
	paths, err := List(folder)
	switch {
	case err != nil:
		return nil, err
	case isFile(folder) && (method == analysis.MethodPanel || method == analysis.MethodNull):
	case isFile(folder):
		return nil, fmt.Errorf("%s is a single take, and the %s method needs at least %d: give a folder, "+
			"or use the panel", folder, method, method.MinTakes())
	case len(paths) == 1:
		return nil, fmt.Errorf("%s has too few takes (1): record at least %d, "+
			"or name the file itself if the preset does not vary", folder, method.MinTakes())
	case len(paths) < method.MinTakes():
		return nil, fmt.Errorf("%s has too few takes (%d): the %s method needs at least %d, and 10 are usual",
			folder, len(paths), method, method.MinTakes())
	case len(paths) > analysis.MaxTakes:
		return nil, fmt.Errorf("%s has %d takes, over the limit of %d: move some away", folder, len(paths), analysis.MaxTakes)
	}
	return paths, nil
}

func checkDistinct(paths []string) error {
	first, second, err := findSame(paths)
	if first != "" {
		return fmt.Errorf("%s and %s are the same file: each take must be a recording of its own", first, second)
	}
	return err
}

// findSame returns the first two paths that lead to one file, by a link or otherwise, or "".
func findSame(paths []string) (first, second string, err error) {
	var seen []os.FileInfo
	for _, path := range paths {
		stat, err := os.Stat(path)
		if err != nil {
			return "", "", err
		}
		if !stat.IsDir() && !stat.Mode().IsRegular() {
			return "", "", fmt.Errorf("%s is a pipe or a device, not a recording: remove it", path)
		}
		if i := slices.IndexFunc(seen, func(other os.FileInfo) bool { return os.SameFile(stat, other) }); i >= 0 {
			return paths[i], path, nil
		}
		seen = append(seen, stat)
	}
	return "", "", nil
}

type format struct{ sampleRate, channels int }

// commonFormat blames the take that departs from most others, which need not be a later one. It
// also returns the longest time that any header states.
func commonFormat(paths []string) (common format, longest time.Duration, err error) {
	formats, counts, usual := make([]format, len(paths)), map[format]int{}, 0
	for i, path := range paths {
		reader, err := audiofile.Open(path)
		if err != nil {
			return format{}, 0, err
		}
		reader.Close()
		stated, _ := reader.Duration()
		longest = max(longest, stated)
		formats[i] = format{reader.SampleRate, reader.Channels}
		if counts[formats[i]]++; counts[formats[i]] > counts[formats[usual]] {
			usual = i
		}
	}
	want := formats[usual]
	for i, have := range formats {
		switch {
		case have.sampleRate != want.sampleRate:
			return format{}, 0, fmt.Errorf("%s has a sample rate of %d Hz, but %s has %d Hz: record all takes at one rate",
				paths[i], have.sampleRate, paths[usual], want.sampleRate)
		case have.channels != want.channels:
			return format{}, 0,
				fmt.Errorf("%s has a channel count of %d, but %s has %d: record the same channels in all takes",
					paths[i], have.channels, paths[usual], want.channels)
		}
	}
	return want, longest, nil
}
