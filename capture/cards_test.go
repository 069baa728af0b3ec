package capture

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"

	"github.com/quaalm/quaalm/capture/internal/sounddevice"
)

// kernelFiles is a computer with two alike cards, and a third that the service is playing on.
var kernelFiles = map[string]string{
	"proc/asound/cards": ` 0 [USB            ]: USB-Audio - Scarlett 2i2
                      Focusrite Scarlett 2i2 at usb-0000:00:14.0-1, high speed
 1 [USB_1          ]: USB-Audio - Scarlett 2i2
                      Focusrite Scarlett 2i2 at usb-0000:00:14.0-2, high speed
 2 [Digiface       ]: USB-Audio - Digiface USB
                      RME Digiface USB at usb-0000:00:14.0-3, high speed
 3 [Loopback       ]: Loopback - Loopback
                      Loopback 1
`,
	"proc/asound/pcm": `00-00: USB Audio : USB Audio : playback 1 : capture 1
01-00: USB Audio : USB Audio : playback 1 : capture 1
02-00: USB Audio : USB Audio : playback 1 : capture 1
03-00: Loopback PCM : Loopback PCM : playback 8 : capture 8
03-01: Loopback PCM : Loopback PCM : playback 8 : capture 8
`,
	"dev/snd/controlC3":                   "",
	"proc/asound/card0/pcm0p/sub0/status": "closed\n",
	"proc/asound/card2/pcm0p/sub0/status": "state: RUNNING\nowner_pid   : 903\n",
	"proc/903/status":                     "Name:\texe\nTgid:\t900\nPid:\t903\nPPid:\t812\nUid:\t0\t0\t0\t0\n",
	"proc/903/cmdline":                    "quaalm-audio\x00--quaalm-audio-child\x00",
	"proc/903/cgroup":                     "0::/system.slice/quaalm.service\n",
	"proc/812/cmdline":                    "/usr/bin/quaalm\x00serve\x00",
}

func writeKernelFiles(t *testing.T) (root string) {
	t.Helper()
	root, files := t.TempDir(), fstest.MapFS{}
	for path, text := range kernelFiles {
		files[path] = &fstest.MapFile{Data: []byte(text)}
	}
	if err := os.CopyFS(root, files); err != nil {
		t.Fatal(err)
	}
	return root
}

func TestAUserOutsideTheAudioGroupIsToldSo(t *testing.T) {
	root := writeKernelFiles(t)
	if err := os.Chmod(filepath.Join(root, "dev/snd/controlC3"), 0); err != nil {
		t.Fatal(err)
	}
	listed := make(chan cardList)
	go func() {
		// Root may open anything, so this thread takes nobody's real user id, by which access(2) judges.
		// For any other user the call fails and is not needed. A thread that stays locked ends with its goroutine.
		runtime.LockOSThread()
		const nobody, unchanged = 65534, ^uintptr(0)
		_, _, _ = unix.RawSyscall(unix.SYS_SETRESUID, nobody, unchanged, unchanged)
		listed <- readCards(root)
	}()
	_, err := findDevice(nil, <-listed, "hw:Loopback")
	wantFault(t, err, "hw:Loopback,0: this user may not open it: add the user to the group audio")
}

func TestCardsAreFoundByStableNamesAndTheirHoldersNamed(t *testing.T) {
	root := writeKernelFiles(t)
	var devices []sounddevice.Info
	for _, name := range []string{
		"Scarlett 2i2: USB Audio (hw:0,0)", "Scarlett 2i2: USB Audio (hw:1,0)", "Loopback: PCM (hw:3,0)", "Loopback: PCM (hw:3,1)",
	} {
		devices = append(devices, sounddevice.Info{Name: name})
	}
	const held = "hw:Digiface,0: it is in use by process 812 (quaalm) of user root, in quaalm.service"
	for name, want := range map[string]string{
		"hw:Loopback":                      "(hw:3,0)",
		"hw:CARD=Loopback,DEV=1":           "(hw:3,1)",
		"hw:USB_1,0":                       "(hw:1,0)",
		"hw:1":                             "(hw:1,0)",
		"Loopback: PCM (hw:0,1)":           "(hw:3,1)",
		"Scarlett 2i2: USB Audio (hw:3,0)": "is absent or busy",
		"digiface":                         held,
		"hw:Digiface":                      held,
		"Digiface USB: Audio (hw:2,0)":     held,
	} {
		found, err := findDevice(devices, readCards(root), name)
		if !strings.HasSuffix(found.Name, want) && (strings.HasPrefix(want, "(") || !strings.Contains(fmt.Sprint(err), want)) {
			t.Errorf("%q gave %q, %v; want %s", name, found.Name, err, want)
		}
	}
}
