package daemon

import (
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
)

// notifySocket stands where systemd listens, and returns what reads its next message.
func notifySocket(t *testing.T) (next func() string) {
	t.Helper()
	// A socket's path must be short, which one named after the test is not.
	dir := must(os.MkdirTemp("", "notify"))
	socket := must(net.ListenUnixgram("unixgram", &net.UnixAddr{Net: "unixgram", Name: filepath.Join(dir, "socket")}))
	t.Cleanup(func() { _, _ = socket.Close(), os.RemoveAll(dir) })
	t.Setenv("NOTIFY_SOCKET", socket.LocalAddr().String())
	return func() string {
		message := make([]byte, 4096)
		_ = socket.SetReadDeadline(time.Now().Add(time.Minute))
		return string(message[:must(socket.Read(message))])
	}
}

func TestSystemdHearsReadyAndWatchdog(t *testing.T) {
	next := notifySocket(t)
	t.Setenv("WATCHDOG_USEC", "600000")
	d := startDaemon(t, rackConfig(t, nil), t.TempDir())
	for heard := ""; !strings.Contains(heard, "READY=1") || strings.Count(heard, "WATCHDOG=1") < 2; {
		heard += next()
	}
	go d.stop()
	for next() != "STOPPING=1" {
		t.Log("still fed")
	}
}

func TestStalledWorkStarvesTheWatchdog(t *testing.T) {
	next := notifySocket(t)
	data := must(store.Open(t.Context(), t.TempDir()))
	defer data.Close()
	s := must(newService(rackConfig(t, nil), data, slog.New(slog.DiscardHandler), ""))
	release := must(s.queue.Rig.Take(t.Context()))
	s.queue.Rig.Busy(time.Hour)

	s.feedWatchdog(time.Now().Add(59 * time.Minute))
	s.feedWatchdog(time.Now().Add(61 * time.Minute))
	s.notify("MARK")
	release()
	s.feedWatchdog(time.Now().Add(61 * time.Minute))
	for _, want := range []string{"WATCHDOG=1", "MARK", "WATCHDOG=1"} {
		wantText(t, next(), want)
	}
}
