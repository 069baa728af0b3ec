// Package memory tells how much more memory the process can have, so that work which would not
// fit is refused beforehand. Go cannot recover from running out.
package memory

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// Check refuses work that needs more bytes than are available. The caller adds what to do about it.
func Check(needed int64) error {
	if free := Available(); needed > free {
		return fmt.Errorf("the takes need about %s of memory, and %s is available",
			humanize.Bytes(uint64(needed)), humanize.Bytes(uint64(free)))
	}
	return nil
}

// Available is the least that the machine, the process's control groups and its own limits allow.
// Where the system tells none of them, it is the largest number.
func Available() int64 {
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	// The system counts the idle part of Go's heap as used.
	return available(os.DirFS("/"), int64(heap.HeapIdle-heap.HeapReleased))
}

func available(root fs.FS, reusable int64) int64 {
	const kibibyte = 1024
	least := int64(math.MaxInt64) - reusable
	if free, ok := numberIn(root, "proc/meminfo", "MemAvailable:"); ok {
		swap, _ := numberIn(root, "proc/meminfo", "SwapFree:")
		least = (free + swap) * kibibyte
	}
	for limitName, usedName := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if limit, ok := numberIn(root, "proc/self/limits", limitName); ok {
			used, _ := numberIn(root, "proc/self/status", usedName)
			least = min(least, limit-used*kibibyte)
		}
	}
	return max(min(least, roomInControlGroups(root))+reusable, 0)
}

// roomInControlGroups looks at the process's group and each one above it. The page cache is not
// counted as used, since the kernel gives it up.
func roomInControlGroups(root fs.FS) int64 {
	least := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(line, ":")
		limitFile, usedName := "memory.max", "anon "
		if controller == "memory" { // version 1
			limitFile, usedName = "memory.limit_in_bytes", "total_rss "
		} else if controller != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			folder := path.Join("sys/fs/cgroup", controller, group)
			if limit, ok := numberIn(root, path.Join(folder, limitFile), ""); ok {
				used, _ := numberIn(root, path.Join(folder, "memory.stat"), usedName)
				least = min(least, limit-used)
			}
			if group == "/" {
				break
			}
		}
	}
	return least
}

// numberIn reads the number that follows a label at the start of a line. "unlimited" and "max" are none.
func numberIn(root fs.FS, file, label string) (number int64, ok bool) {
	text, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(text)) {
		rest, found := strings.CutPrefix(line, label)
		if fields := strings.Fields(rest); found && len(fields) > 0 {
			number, err := strconv.ParseInt(fields[0], 10, 64)
			return number, err == nil
		}
	}
	return 0, false
}
