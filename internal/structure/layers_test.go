package structure

import (
	"slices"
	"strings"
	"testing"
)

const testkit = "internal/testkit"

// layer is a folder, with the folders whose packages its own may import.
type layer struct {
	folder    string
	mayImport []string
}

// ground stands for the packages that lie directly in internal/, such as internal/dsp.
const ground = "internal"

// layers lists every layer from the bottom up. A package belongs to the longest folder that holds
// it. It may import its own layer, and no layer names one that comes after it.
var layers = []layer{
	{"audio", nil},
	{ground, []string{"audio"}},
	{"audio/audiofile", []string{"audio", ground}},
	{"stimulus", []string{"audio", ground}},
	{"internal/model", []string{"audio", ground}},
	{"analysis", []string{"audio", ground, "stimulus", "internal/model"}},
	{"rig", []string{ground}},
	{"capture", []string{"audio", ground, "stimulus"}},
	{"rig/virtual", []string{"audio", ground, "stimulus", "rig", "capture"}},
	{"configs", []string{"audio", ground, "audio/audiofile", "stimulus", "analysis", "rig", "rig/virtual"}},
	{"internal/task", []string{"audio", ground, "audio/audiofile", "stimulus", "internal/model", "analysis", "configs"}},
	{"daemon/records", []string{"audio", ground, "stimulus", "analysis"}},
	{"daemon", []string{
		"audio", ground, "audio/audiofile", "stimulus", "analysis", "rig", "capture", "rig/virtual", "configs",
		"internal/task", "daemon/records",
	}},
	{"cmd", []string{
		"audio", ground, "audio/audiofile", "stimulus", "internal/model", "analysis", "rig", "capture", "configs",
		"internal/task", "daemon/records", "daemon",
	}},
	{testkit, []string{"audio", ground, "audio/audiofile", "stimulus", "internal/model"}},
	{"corpus", []string{
		"audio", ground, "audio/audiofile", "stimulus", "internal/model", "analysis", "rig", "capture", "rig/virtual",
		"configs", "internal/task", "daemon/records", "daemon", testkit,
	}},
}

func layerOf(t *testing.T, folder string) (found layer) {
	t.Helper()
	for _, candidate := range layers {
		if within(folder, candidate.folder) && len(candidate.folder) > len(found.folder) {
			found = candidate
		}
	}
	if found.folder == "" {
		t.Fatalf("%s is in no layer: add it to the list of layers", folder)
	}
	return found
}

// sourcePackages lists the module's packages, apart from those that have only tests.
func sourcePackages(t *testing.T) []listedPackage {
	t.Helper()
	return slices.DeleteFunc(listPackages(t, "./..."), func(listed listedPackage) bool { return len(listed.GoFiles) == 0 })
}

// Tests are free to import any layer. This is also what keeps the testkit out of the binary.
func TestImportsPointDownTheLayers(t *testing.T) {
	for i, upper := range layers {
		for _, later := range layers[i:] {
			if slices.Contains(upper.mayImport, later.folder) {
				t.Errorf("the layer %s may import %s, which is not below it", upper.folder, later.folder)
			}
		}
	}
	for _, listed := range sourcePackages(t) {
		folder, _ := folderOf(listed.ImportPath)
		own := layerOf(t, folder)
		for _, path := range listed.Imports {
			imported, isOurs := folderOf(path)
			if !isOurs {
				continue
			}
			if other := layerOf(t, imported).folder; other != own.folder && !slices.Contains(own.mayImport, other) {
				t.Errorf("%s imports %s, but the layer %s may import only %v", folder, imported, own.folder, own.mayImport)
			}
		}
	}
}

func TestNoTwoPackagesShareAName(t *testing.T) {
	pathOfName := map[string]string{}
	for _, listed := range sourcePackages(t) {
		if other, taken := pathOfName[listed.Name]; taken && listed.Name != "main" {
			t.Errorf("%s and %s are both named %s", other, listed.ImportPath, listed.Name)
		}
		pathOfName[listed.Name] = listed.ImportPath
	}
}

func TestOnePackageImportsEachDriver(t *testing.T) {
	importing := func(library string) func(listedPackage) bool {
		return func(listed listedPackage) bool {
			return slices.ContainsFunc(listed.Imports, func(path string) bool { return within(path, library) })
		}
	}
	linksSndfile := func(listed listedPackage) bool {
		return strings.Contains(strings.Join(slices.Concat(listed.CgoPkgConfig, listed.CgoLDFLAGS), " "), "sndfile")
	}
	packages := sourcePackages(t)
	for _, driver := range []struct {
		name, wantedIn string
		isUsedBy       func(listedPackage) bool
	}{
		{"PortAudio", "capture/internal/sounddevice", importing("github.com/gordonklaus/portaudio")},
		{"gomidi", "rig", importing("gitlab.com/gomidi/midi")},
		{"serial", "rig", importing("go.bug.st/serial")},
		{"libsndfile", "audio/audiofile", linksSndfile},
		{"SQLite", "daemon/internal/store", importing("github.com/mattn/go-sqlite3")},
		{"NATS", "daemon/internal/fleet", importing("github.com/nats-io")},
	} {
		var users []string
		for _, listed := range packages {
			// The programs in corpus/ are not in the binary. One of them writes MIDI files with gomidi.
			if folder, _ := folderOf(listed.ImportPath); driver.isUsedBy(listed) && !within(folder, "corpus") {
				users = append(users, folder)
			}
		}
		if !slices.Equal(users, []string{driver.wantedIn}) {
			t.Errorf("%s is imported by %v, want %s alone", driver.name, users, driver.wantedIn)
		}
	}
}
