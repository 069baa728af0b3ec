package takes

import (
	"context"
	"fmt"
	"hash/maphash"
	"path/filepath"
	"slices"
	"sync"
	"unsafe"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
)

// Compare judges the pair. Takes are decoded on several cores, with only a few in memory at a time.
func (p Pair) Compare(ctx context.Context, settings Settings) (analysis.Result, error) {
	comparison, err := p.Gather(ctx, settings)
	if err != nil {
		return analysis.Result{}, err
	}
	return p.Result(comparison)
}

// Result judges what [Pair.Gather] returned.
func (p Pair) Result(comparison *analysis.Comparison) (analysis.Result, error) {
	if p.hasSingleTake() {
		return comparison.ResultOfSingleTake()
	}
	return comparison.Result()
}

// Gather reads the takes into a comparison.
func (p Pair) Gather(ctx context.Context, settings Settings) (*analysis.Comparison, error) {
	options := settings.Options
	if options.Method != analysis.MethodPanel {
		p.others = nil
	}
	err := p.checkMemory(options)
	if err != nil {
		return nil, err
	}
	if options.Stimulus, err = settings.signal(p); err != nil {
		return nil, err
	}
	if options.Probe, err = settings.probeSignal(p); err != nil {
		return nil, err
	}
	comparison, err := analysis.NewComparison(options)
	if err != nil {
		return nil, err
	}
	reference, test := Sources(ctx, p.Reference), Sources(ctx, p.Test)
	seed := maphash.MakeSeed()
	referenceHashes, testHashes := hashWhenRead(reference, seed), hashWhenRead(test, seed)
	if err := comparison.AddAll(reference, test); err != nil {
		return nil, err
	}
	// Two exact renders of a preset that does not vary have the same samples, without being copies.
	if !p.hasSingleTake() && isCopyOf(testHashes, referenceHashes) {
		return nil, fmt.Errorf("every take in %s is a copy of one in %s, which would always pass: give each unit's own takes",
			filepath.Dir(p.Test[0]), filepath.Dir(p.Reference[0]))
	}
	for _, others := range p.others {
		if err := others.addTo(ctx, comparison); err != nil {
			return nil, err
		}
	}
	return comparison, nil
}

func (p Pair) hasSingleTake() bool { return len(p.Reference) == 1 || len(p.Test) == 1 }

// spares holds takes that have been analysed. Fresh memory for each would be a fifth of a vote's time.
var spares = sync.Pool{New: func() any { return &audio.Buffer{} }}

// Sources gives files to the analysis as takes, each named by its path.
func Sources(ctx context.Context, paths []string) []analysis.Source {
	sources := make([]analysis.Source, len(paths))
	for i, path := range paths {
		sources[i] = analysis.Source{Name: path, Release: func(take audio.Buffer) { spares.Put(&take) },
			Read: func() (audio.Buffer, error) {
				if err := ctx.Err(); err != nil {
					return audio.Buffer{}, err
				}
				return audiofile.ReadInto(*spares.Get().(*audio.Buffer), path)
			}}
	}
	return sources
}

// hashWhenRead returns a slice that gets the hash of each source's samples as it is read.
func hashWhenRead(sources []analysis.Source, seed maphash.Seed) []uint64 {
	// Takes that vary do so throughout, so an eighth of the samples tells them apart.
	const pieceBytes, strideBytes = 1 << 10, 1 << 13
	hashes := make([]uint64, len(sources))
	for i, source := range sources {
		sources[i].Read = func() (audio.Buffer, error) {
			take, err := source.Read()
			for _, channel := range take.Channels {
				samples := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(channel))), 4*len(channel))
				for at := 0; at < len(samples); at += strideBytes {
					hashes[i] = 31*hashes[i] + maphash.Bytes(seed, samples[at:min(at+pieceBytes, len(samples))])
				}
			}
			return take, err
		}
	}
	return hashes
}

// isCopyOf tells whether takes that all differ from each other are all among the reference's. Two
// units give the same samples only where a preset repeats itself, and then their own takes repeat too.
func isCopyOf(test, reference []uint64) bool {
	for i, hash := range test {
		if !slices.Contains(reference, hash) || slices.Contains(test[:i], hash) {
			return false
		}
	}
	return true
}
