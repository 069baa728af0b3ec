// Package version names this build, for --version and for every stored result.
package version

import "runtime/debug"

const release = "0.1.0"

// revision is the commit, where the Makefile sets it through the linker.
var revision string

// String is the release, with the commit after a plus sign where it is known.
func String() string {
	commit := revision
	if info, ok := debug.ReadBuildInfo(); ok && commit == "" {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				commit = setting.Value[:min(len(setting.Value), 12)]
			}
		}
	}
	if commit == "" {
		return release
	}
	return release + "+" + commit
}
