package capture

import (
	"os/user"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/quaalm/quaalm/capture/internal/sounddevice"
)

var (
	statusLines = regexp.MustCompile(`(?s)\nTgid:\s*(\d+).*\nPPid:\s*(\d+).*\nUid:\s*(\d+)`)
	serviceName = regexp.MustCompile(`(?m)/([^/]+\.service)$`)
)

// describeProcess names the process that a thread belongs to, as "process 812 (quaalm) of user
// quaalm, in quaalm.service". For our own audio process it names the parent, which is the one to stop.
func describeProcess(root, thread string) string {
	folder := filepath.Join(root, "proc", thread)
	status := statusLines.FindStringSubmatch(readText(folder, "status"))
	if status == nil {
		return "another process"
	}
	process, parent, owner := status[1], status[2], status[3]
	program, _, _ := strings.Cut(readText(folder, "cmdline"), "\x00")
	if program == sounddevice.ChildName {
		process = parent
		program, _, _ = strings.Cut(readText(root, "proc", parent, "cmdline"), "\x00")
	}
	if account, err := user.LookupId(owner); err == nil {
		owner = account.Username
	}
	description := "process " + process + " (" + filepath.Base(program) + ") of user " + owner
	if service := serviceName.FindStringSubmatch(readText(folder, "cgroup")); service != nil {
		description += ", in " + service[1]
	}
	return description
}
