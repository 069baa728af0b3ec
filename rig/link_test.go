package rig

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/quaalm/quaalm/internal/devicelock"
)

// terminal returns the unit's end of a pseudo-terminal, and the path of the computer's.
func terminal(t *testing.T) (*os.File, string) {
	t.Helper()
	far, near, err := pty.Open()
	must(t, err)
	t.Cleanup(func() { far.Close() })
	must(t, near.Close())
	return far, near.Name()
}

func mustOpen(t *testing.T, port Port) Link {
	t.Helper()
	link, err := OpenLink(t.Context(), port)
	must(t, err)
	t.Cleanup(func() { link.Close() })
	return link
}

func wantRead(t *testing.T, from io.Reader, want []byte) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(from, got); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("the unit got % X, want % X: %v", got, want, err)
	}
}

func wantReceive(t *testing.T, link Link, want []byte) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var got []byte
	for len(got) < len(want) {
		piece, err := link.Receive(ctx)
		must(t, err)
		got = append(got, piece...)
	}
	if !bytes.Equal(got, want) {
		t.Fatalf("received %d bytes, which are not the %d sent", len(got), len(want))
	}
}

// onEachLink runs a test through the serial library and as a raw MIDI device.
func onEachLink(t *testing.T, test func(t *testing.T, at func(path string) Port)) {
	t.Setenv("QUAALM_LOCK_DIR", t.TempDir())
	t.Run("serial", func(t *testing.T) { test(t, func(path string) Port { return Port{Serial: path} }) })
	t.Run("raw MIDI", func(t *testing.T) { test(t, func(path string) Port { return Port{MIDI: path} }) })
}

func TestEveryByteCrossesUnchanged(t *testing.T) {
	onEachLink(t, func(t *testing.T, at func(string) Port) {
		far, path := terminal(t)
		link := mustOpen(t, at(path))
		var all []byte // with XON, XOFF, CR, LF and Ctrl-C
		for b := range 300 {
			all = append(all, byte(b))
		}
		_, err := far.Write(all)
		must(t, err)
		wantReceive(t, link, all)
		must(t, link.Send(t.Context(), all[1:]))
		wantRead(t, far, all[1:]) // an echo would start with 0
	})
}

func TestPortVanishesAndComesBack(t *testing.T) {
	onEachLink(t, func(t *testing.T, at func(string) Port) {
		far, path := terminal(t)
		link := mustOpen(t, at(path))
		must(t, far.Close())
		_, err := link.Receive(t.Context())
		wantError(t, err, "plugged in")
		wantError(t, link.Send(t.Context(), []byte{0xC0, 1}), "plugged in")
		must(t, link.Close())

		far, path = terminal(t) // as a rule, the same path again
		must(t, mustOpen(t, at(path)).Send(t.Context(), []byte{0xC0, 2}))
		wantRead(t, far, []byte{0xC0, 2})
	})
}

func TestNothingWaitsForAStuckPort(t *testing.T) {
	onEachLink(t, func(t *testing.T, at func(string) Port) {
		_, path := terminal(t)
		link := mustOpen(t, at(path))
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		sendErr := link.Send(ctx, make([]byte, 1<<20)) // nobody reads it
		if _, err := link.Receive(ctx); !errors.Is(err, context.DeadlineExceeded) || !errors.Is(sendErr, context.DeadlineExceeded) {
			t.Errorf("send: %v; receive: %v", sendErr, err)
		}
		must(t, link.Close())
		if _, err := link.Receive(t.Context()); !errors.Is(err, fs.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	})
}

func TestUnitsShareAPort(t *testing.T) {
	onEachLink(t, func(t *testing.T, at func(string) Port) {
		far, path := terminal(t)
		alias := filepath.Join(t.TempDir(), "by-id")
		must(t, os.Symlink(path, alias))
		first, second := mustOpen(t, at(path)), mustOpen(t, at(alias))
		one, err := New(first, optionsFor(ModelH8000))
		must(t, err)
		for want, options := range map[string]Options{
			"two units are on channel 1": optionsFor(ModelH9000, onChannel(5), withMap(ProgramMap{1: {Channel: 1}})),
			"midi_channel":               optionsFor(ModelGeneric, onChannel(5), withMessage("C0 {program}")),
			"sysex_id":                   optionsFor(ModelH8000, onChannel(5), byMenu),
		} {
			_, err = New(second, options)
			wantError(t, err, want)
		}
		two, err := New(second, optionsFor(ModelH8000, onChannel(5)))
		must(t, err)
		mustRecall(t, one, 110, Loaded{}) // both would answer to id 0, so neither is asked
		must(t, two.Recall(t.Context(), 111))
		wantRead(t, far, []byte{0xB0, 0, 1, 0xC0, 10, 0xB4, 0, 1, 0xC4, 11})

		must(t, first.Close())
		_, err = devicelock.Acquire(path)
		wantError(t, err, "in use by process")
		_, err = New(second, optionsFor(ModelGeneric)) // channel 1 is free again
		must(t, err)
		must(t, second.Close())
		lock, err := devicelock.Acquire(path)
		must(t, err)
		defer lock.Release()
		_, err = OpenLink(t.Context(), at(alias))
		wantError(t, err, "in use by process")
	})
}

func TestBothMachinesReadBackAtOnce(t *testing.T) {
	onEachLink(t, func(t *testing.T, at func(string) Port) {
		far, path := terminal(t)
		names := make(chan string, 2)
		for machine, key := range map[string]string{"A": "401000b", "B": "801000b"} {
			unit, err := New(mustOpen(t, at(path)), optionsFor(ModelH8000, func(o *Options) { o.Machine, o.ReplyTimeout = machine, time.Minute }))
			must(t, err)
			go func() {
				if loaded, err := unit.Loaded(t.Context()); loaded.Name != "at"+key || err != nil {
					t.Errorf("machine %s: %+v: %v", machine, loaded, err)
				}
				names <- machine
			}()
		}
		for range 2 {
			request := make([]byte, len(toUnit("\x31", "401000b")))
			_, err := io.ReadFull(far, request)
			must(t, err)
			key := string(request[5:12])
			_, err = far.WriteString(objectReply("COL 0 " + key + " 0 at" + key + " x 0"))
			must(t, err)
		}
		<-names
		<-names
	})
}

func TestWhatIsNotAPortIsRefused(t *testing.T) {
	onEachLink(t, func(t *testing.T, at func(string) Port) {
		file := filepath.Join(t.TempDir(), "notes")
		_, err := OpenLink(t.Context(), at(file))
		wantError(t, err, "plugged in")
		must(t, os.WriteFile(file, nil, 0o600))
		_, err = OpenLink(t.Context(), at(file))
		wantError(t, err, "not a device")
		_, err = OpenLink(t.Context(), at(os.DevNull))
		wantError(t, err, "cannot open")
	})
	wantError(t, Port{}.Check(), "set one")
	wantError(t, Port{Serial: "a", MIDI: "b"}.Check(), "only one")
	wantError(t, Port{Serial: "a", Baud: -1}.Check(), "baud")
}

func TestChildDoesNotInheritAPort(t *testing.T) {
	onEachLink(t, func(t *testing.T, at func(string) Port) {
		_, path := terminal(t)
		mustOpen(t, at(path))
		inherited, err := exec.CommandContext(t.Context(), "ls", "-l", "/dev/fd/").Output()
		if err != nil || bytes.Contains(inherited, []byte(path+"\n")) {
			t.Errorf("%s: %v", inherited, err)
		}
	})
}
