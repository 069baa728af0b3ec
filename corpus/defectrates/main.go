// Defectrates scores the defect detectors on the audio of "make audio-data", and prints its tables for docs/figures.md.
//
// Thresholds and the RIAA model are fitted on one half of the music, and scored on the other.
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
)

// experiment scores one track.
type experiment func(path, name string, scores *scoreboard) error

var experiments = map[string]experiment{
	"whole": scoreWhole, "excerpts": scoreExcerpt, "reference": scoreAgainstReference, "speed": scoreSpeed,
	"solo": scoreSolo, "solo-defects": scoreExcerpt, "solo-reference": scoreAgainstReference,
}

// wanted is what is looked for in untouched sound.
var wanted defects.Options

func isWanted(kind defects.Kind) bool {
	return len(wanted.Kinds) == 0 || slices.Contains(wanted.Kinds, kind)
}

func main() {
	log.SetFlags(0)
	fitting := flag.Bool("fitting", false, "use the half that is for fitting, not the held-out half")
	list := flag.Bool("list", false, "only list the tracks")
	only := flag.String("only", "whole,excerpts,reference,speed,other,solo,solo-defects,solo-reference",
		"the `experiments` to run")
	verbose := flag.Bool("v", false, "name each track that is judged wrongly")
	kinds := flag.String("kinds", "", "look for and put in only these `kinds`")
	flag.Parse()
	if *kinds != "" {
		for kind := range strings.SplitSeq(*kinds, ",") {
			wanted.Kinds = append(wanted.Kinds, defects.Kind(kind))
		}
		unwanted := func(i injection) bool { return !isWanted(i.kind) }
		injections = slices.DeleteFunc(injections, unwanted)
		referenceInjections = slices.DeleteFunc(referenceInjections, unwanted)
	}
	if flag.NArg() != 1 {
		log.Fatal("usage: evaluate [FLAGS] AUDIO_FOLDER")
	}
	tracks, err := half(filepath.Join(flag.Arg(0), "music"), *fitting)
	if err != nil {
		log.Fatal(err)
	}
	solo, err := soloRecordings(flag.Arg(0), *fitting)
	if err != nil {
		log.Fatal(err)
	}
	if *list {
		fmt.Println(strings.Join(tracks, "\n"))
		return
	}
	for name := range strings.SplitSeq(*only, ",") {
		scores := &scoreboard{verbose: *verbose}
		switch {
		case name == "other":
			err = scoreOtherSound(flag.Arg(0), *fitting, scores)
		case strings.HasPrefix(name, "solo"):
			err = run(name, solo, scores)
		default:
			err = run(name, tracks, scores)
		}
		if err != nil {
			log.Fatal(err)
		}
		scores.print()
	}
}

func run(name string, tracks []string, scores *scoreboard) error {
	score, known := experiments[name]
	if !known {
		return fmt.Errorf("there is no experiment %q", name)
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, path := range tracks {
		group.Go(func() error { return score(path, stem(path), scores) })
	}
	return group.Wait()
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// half splits the audio under a folder by a hash of the package and the first word of the name, which keeps a track
// with its remakes.
func half(folder string, fitting bool) ([]string, error) {
	var tracks []string
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		source, _, _ := strings.Cut(name, "/")
		word, _, _ := strings.Cut(strings.ReplaceAll(stem(name), "-", "_"), "_")
		if hash := sha256.Sum256([]byte(source + "/" + word)); (hash[0]%2 == 0) == fitting {
			tracks = append(tracks, filepath.Join(folder, name))
		}
		return nil
	})
	return tracks, err
}

// shortestTrial is the shortest track that is given defects.
const shortestTrial = 10 * time.Second

// middle reads up to length from the middle of a track. It has no frames if the track is shorter than shortestTrial.
func middle(path string, length time.Duration) (audio.Buffer, error) {
	reader, err := audiofile.Open(path)
	if err != nil {
		return audio.Buffer{}, err
	}
	duration, _ := reader.Duration()
	reader.Close()
	if duration < shortestTrial {
		return audio.Buffer{}, nil
	}
	return audiofile.ReadPart(path, max(0, duration-length)/2, length)
}
