package baseline

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/records"
)

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

// steady is a few frames of one value, which tells it from other takes.
func steady(value float32) audio.Buffer {
	return audio.Buffer{SampleRate: 8000, Channels: [][]float32{slices.Repeat([]float32{value}, 16)}}
}

func tinySetup() Setup { return Setup{Stimulus: steady(0.5), Receives: 1} }

// record stores two takes of preset 615.
func record(shelf Shelf, value float32, parent *Baseline, ifTaken IfTaken) (*Baseline, error) {
	draft := must(shelf.Begin("golden", tinySetup(), parent))
	defer draft.Discard()
	if err := errors.Join(draft.AddTake(615, steady(value)), draft.AddTake(615, steady(-value)), draft.KeepTakes(615, "Hall")); err != nil {
		return nil, err
	}
	return draft.Commit(records.Golden{Unit: "fixture"}, ifTaken)
}

func takesOf(b *Baseline) (takes string) {
	err := b.Takes(615, func(golden int, take audio.Buffer) error {
		takes += fmt.Sprintf("%d:%g ", golden, take.Channels[0][0])
		return nil
	})
	if err != nil {
		return err.Error()
	}
	return takes
}

func exported(b *Baseline) []byte {
	var archive bytes.Buffer
	if err := b.Export(&archive); err != nil {
		panic(err)
	}
	return archive.Bytes()
}

func wantText(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("got %q, want %q in it", fmt.Sprint(got), want)
	}
}

func TestAVersionNeverChanges(t *testing.T) {
	shelf := In(t.TempDir())
	first := must(record(shelf, 0.25, nil, Refuse))
	archive := exported(first)
	if _, err := record(shelf, 0.75, nil, Refuse); !errors.Is(err, ErrNameTaken) {
		t.Errorf("a second recording under the name gives %v", err)
	}
	must(record(shelf, 0.125, first, Replace))
	beside := must(record(shelf, 0.75, nil, Beside))

	wantText(t, takesOf(must(shelf.Open("golden"))), "0:0.25 0:-0.25 1:0.125 1:-0.125")
	wantText(t, takesOf(must(shelf.Open(beside.Pin()))), "0:0.75 0:-0.75")
	if !bytes.Equal(exported(must(shelf.Open(first.Pin()))), archive) {
		t.Error("the first version has changed")
	}
	if list := must(shelf.List()); len(list) != 3 {
		t.Errorf("the shelf has %+v", list)
	}
}

func TestANameIsNeverAPath(t *testing.T) {
	dir := t.TempDir()
	pin := must(record(In(dir), 0.25, nil, Refuse)).Pin()
	for _, name := range []string{
		"", ".", "..", "../baselines/golden", "golden/", "./golden", filepath.Join(dir, "baselines", "golden"), "golden\x00", "golden\n",
		"golden@", "golden@..", "golden@current", pin[:len("golden@")+7], pin + "/..", "@" + pin,
	} {
		if _, err := In(dir).Open(name); err == nil {
			t.Errorf("%q was opened", name)
		}
		if _, err := In(dir).Begin(name, tinySetup(), nil); err == nil {
			t.Errorf("%q was begun", name)
		}
	}
}

func TestDamageIsNamedAndAnImportMendsIt(t *testing.T) {
	shelf := In(t.TempDir())
	version := must(record(shelf, 0.25, nil, Refuse))
	archive, paths := exported(version), version.TakeFiles(615)
	if err := os.WriteFile(paths[0], must(os.ReadFile(paths[1])), 0o644); err != nil {
		t.Fatal(err)
	}
	wantText(t, takesOf(version), "golden-1-take-01.wav does not match its checksum")
	wantText(t, version.Export(io.Discard), "is damaged")
	wantText(t, takesOf(must(shelf.Import(bytes.NewReader(archive), Refuse))), "0:0.25 0:-0.25")
}

func TestAKilledRecordingIsClearedAndALiveOneIsNot(t *testing.T) {
	shelf := In(t.TempDir())
	live, killed := must(shelf.Begin("a", tinySetup(), nil)), must(shelf.Begin("b", tinySetup(), nil))
	defer live.Discard()
	killed.staged.held.Close()
	must(record(shelf, 0.25, nil, Refuse))
	if left := must(filepath.Glob(filepath.Join(shelf.dir, stagingPrefix+"*"))); !slices.Equal(left, []string{live.staged.dir}) {
		t.Errorf("left: %v, want only %s", left, live.staged.dir)
	}
}

// The archive was exported when format 1 was new, and every later release must import it.
func storedArchive() []byte { return must(os.ReadFile("testdata/format-1.tar")) }

func TestAnArchiveOfFormat1Opens(t *testing.T) {
	shelf := In(t.TempDir())
	must(shelf.Import(bytes.NewReader(storedArchive()), Refuse))
	version := must(shelf.Open("golden@f0e7ac35700d375b"))
	wantText(t, takesOf(version), "0:0.25 0:-0.25 1:0.125 1:-0.125")
	if err := version.Match(tinySetup(), []int{615}); err != nil || !bytes.Equal(exported(version), storedArchive()) {
		t.Errorf("it does not match its setup (%v), or is exported otherwise", err)
	}
}

// withManifest is the stored archive with its manifest rewritten, under a checksum that fits.
func withManifest(rewrite func(string) string) []byte {
	var out bytes.Buffer
	reader, writer := tar.NewReader(bytes.NewReader(storedArchive())), tar.NewWriter(&out)
	add := func(name string, content []byte) {
		_ = writer.WriteHeader(&tar.Header{Name: name, Size: int64(len(content))})
		must(writer.Write(content))
	}
	for header, err := reader.Next(); err == nil; header, err = reader.Next() {
		switch content := must(io.ReadAll(reader)); header.Name {
		case checksumName:
		case manifestName:
			content = []byte(rewrite(string(content)))
			add(checksumName, []byte(checksumOf(content)))
			add(manifestName, content)
		default:
			add(header.Name, content)
		}
	}
	_ = writer.Close()
	return out.Bytes()
}

// tryImport demands a usable baseline, or a refusal that leaves nothing behind.
func tryImport(t *testing.T, archive []byte) error {
	dir := t.TempDir()
	version, err := In(dir).Import(bytes.NewReader(archive), Refuse)
	if err == nil {
		opened := must(In(dir).Open(version.Pin()))
		for _, preset := range opened.Summary().Presets {
			if err := opened.Takes(preset, func(int, audio.Buffer) error { return nil }); err != nil {
				t.Errorf("it was imported, but: %v", err)
			}
		}
		return opened.Export(io.Discard)
	}
	left := slices.DeleteFunc(must(filepath.Glob(filepath.Join(dir, "*", "*"))), func(path string) bool { return filepath.Base(path) == lockName })
	if !errors.As(err, new(BadArchiveError)) || len(left) > 0 {
		t.Errorf("it was refused with %v, and left %v", err, left)
	}
	return err
}

func TestBadArchivesAreRefusedByName(t *testing.T) {
	replaced := func(old, with string) []byte {
		return withManifest(func(manifest string) string { return strings.Replace(manifest, old, with, 1) })
	}
	whole := storedArchive()
	changedTake := slices.Clone(whole)
	changedTake[bytes.LastIndex(whole, []byte("data"))+10] ^= 1
	for want, archive := range map[string][]byte{
		"ends before its file checksum":           nil,
		"ends within":                             whole[:bytes.LastIndex(whole, []byte("data"))],
		"take-02.wav does not match its checksum": changedTake,
		"manifest does not match its checksum":    bytes.Replace(whole, []byte("Hall"), []byte("Hell"), 1),
		"newer quaalm":                            replaced(`"format":1,`, `"format":3,"sends":"many",`),
		"cannot name a baseline":                  replaced(`"golden"`, `"../golden"`),
		"not sound of 2 channels":                 replaced(`"receives":1`, `"receives":2`),
		"impossible size":                         replaced(`"bytes":`, `"bytes":99999999999`),
		"in the place of its file":                replaced(`"preset":615`, `"preset":616`),
	} {
		wantText(t, tryImport(t, archive), want)
	}
}

func FuzzImportArchive(f *testing.F) {
	f.Add(storedArchive())
	f.Fuzz(func(t *testing.T, archive []byte) { _ = tryImport(t, archive) })
}

// FuzzImportManifest gets past the checksum, at which nearly every changed archive stops.
func FuzzImportManifest(f *testing.F) {
	withManifest(func(manifest string) string {
		f.Add(manifest)
		return manifest
	})
	f.Fuzz(func(t *testing.T, manifest string) {
		_ = tryImport(t, withManifest(func(string) string { return manifest }))
	})
}
