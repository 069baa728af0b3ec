package main

import (
	"io/fs"
	"os"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
)

// dataFolder is what --data names, or the default.
func dataFolder(cmd *cobra.Command) (string, error) {
	folder, err := cmd.Flags().GetString("data")
	if err == nil && folder == "" {
		folder, err = daemon.DefaultDataDir()
	}
	if err == nil && belongsToGroup(folder) {
		// With the usual umask of 022, the service could not change or delete the files that a member of its group makes.
		const groupBits = 0o070
		syscall.Umask(syscall.Umask(0o077) &^ groupBits)
	}
	return folder, err
}

// belongsToGroup says whether a folder is laid out for a group to share, as the service's is.
func belongsToGroup(folder string) bool {
	const shared = fs.ModeSetgid | 0o020
	info, err := os.Stat(folder)
	return err == nil && info.Mode()&shared == shared
}
