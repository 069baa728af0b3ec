package rig

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestSerialLineSettings(t *testing.T) {
	t.Setenv("QUAALM_LOCK_DIR", t.TempDir())
	for baud, want := range map[int]uint32{0: unix.B38400, 153600: unix.BOTHER} {
		far, path := terminal(t)
		mustOpen(t, Port{Serial: path, Baud: baud})
		line, err := unix.IoctlGetTermios(int(far.Fd()), unix.TCGETS)
		must(t, err)
		control := line.Cflag & (unix.CBAUD | unix.CSIZE | unix.CSTOPB | unix.PARENB | unix.CRTSCTS)
		if control != want|unix.CS8|unix.CSTOPB || line.Iflag&(unix.IXON|unix.IXOFF) != 0 {
			t.Errorf("baud %d: %+v", baud, line)
		}
		_, err = OpenLink(t.Context(), Port{Serial: path, Baud: 9600})
		wantError(t, err, "same settings")
	}
}
