package structure

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	modulePath = "github.com/quaalm/quaalm"
	moduleRoot = "../.."
)

// listedPackage is what "go list" says of a package.
type listedPackage struct {
	ImportPath, Name string
	// Export is the file of the compiled package's types, with the flag -export.
	Export                                     string
	GoFiles, Imports, CgoPkgConfig, CgoLDFLAGS []string
}

// folderOf returns a package's folder within the module, and false for a package of another module.
func folderOf(importPath string) (string, bool) {
	return strings.CutPrefix(importPath, modulePath+"/")
}

// within reports whether a folder is the parent or lies below it.
func within(folder, parent string) bool {
	return strings.HasPrefix(folder+"/", parent+"/")
}

// isInternal reports whether Go forbids other modules to import a package.
func isInternal(importPath string) bool {
	return slices.Contains(strings.Split(importPath, "/"), "internal")
}

// listPackages runs "go list" at the module's root.
func listPackages(t *testing.T, arguments ...string) []listedPackage {
	t.Helper()
	dependOnSources(t)
	var complaints bytes.Buffer
	const fields = "-json=ImportPath,Name,Export,GoFiles,Imports,CgoPkgConfig,CgoLDFLAGS"
	command := exec.CommandContext(t.Context(), "go", append([]string{"list", fields}, arguments...)...)
	command.Dir, command.Stderr = moduleRoot, &complaints
	output, err := command.Output()
	if err != nil {
		t.Fatalf("go list: %v\n%s", err, &complaints)
	}
	var packages []listedPackage
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var listed listedPackage
		if err := decoder.Decode(&listed); err != nil {
			t.Fatal(err)
		}
		packages = append(packages, listed)
	}
	return packages
}

// dependOnSources opens every folder of the module. "go test" reuses a result until something that
// the test itself opened has changed, and it does not see what "go list" reads.
func dependOnSources(t *testing.T) {
	t.Helper()
	err := filepath.WalkDir(moduleRoot, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "bin", "build", "dist"}, entry.Name()) {
			return filepath.SkipDir
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
