package memory

import (
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitDecides(t *testing.T) {
	const machine = "MemTotal: 9000 kB\nMemAvailable: 4000 kB\nSwapFree: 1000 kB\n"
	for name, test := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"the machine": {map[string]string{"proc/self/limits": "Max address space  unlimited  unlimited  bytes\n"}, 5000 * 1024},
		"ulimit -v": {map[string]string{
			"proc/self/limits": "Max address space  3000000  3000000  bytes\n", "proc/self/status": "VmSize: 1000 kB\n",
		}, 3_000_000 - 1000*1024},
		"a parent control group": {map[string]string{
			"proc/self/cgroup": "0::/lab/quaalm\n", "sys/fs/cgroup/lab/quaalm/memory.max": "max\n",
			"sys/fs/cgroup/lab/memory.max": "2000\n", "sys/fs/cgroup/lab/memory.stat": "anon 500\nfile 1400\n",
		}, 1500},
		"a version 1 control group that is over its limit": {map[string]string{
			"proc/self/cgroup": "3:cpu:/a\n2:memory:/b\n", "sys/fs/cgroup/memory/b/memory.limit_in_bytes": "2000\n",
			"sys/fs/cgroup/memory/b/memory.stat": "total_rss 2500\n",
		}, 0},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte(machine)}}
		for path, text := range test.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := available(root, 0); got != test.want {
			t.Errorf("%s: %d bytes are available, want %d", name, got, test.want)
		}
	}
}
