// Package testenv finds what tests need outside the project.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Data returns the path of a file in the folder of outside test data that QUAALM_TEST_DATA
// names. Without that variable the test is skipped.
func Data(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("QUAALM_TEST_DATA")
	if folder == "" {
		t.Skipf("needs %s, which is not ours to ship: set QUAALM_TEST_DATA to the folder that holds it", name)
	}
	return filepath.Join(folder, name)
}

// Program returns the path of a program that "make test" installs. Without it the test fails,
// so that a real part is never left untested in silence.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Fatalf("%v: run 'make test', which installs it", err)
	}
	return path
}
