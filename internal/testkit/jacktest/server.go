// Package jacktest gives a test real audio devices with no sound card: a JACK server of its own on
// the dummy driver, whose every client PortAudio lists as a device.
package jacktest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

const (
	// SampleRate is the server's.
	SampleRate = 48_000
	// PeriodFrames is the server's buffer size, and the round trip through a client that adds no delay.
	PeriodFrames = 2048

	// JACK has room for eight servers on a computer, and a killed one keeps its place until another
	// of its name starts. So tests take turns with a few names, and never make up new ones.
	serverNames = 4
	patience    = time.Minute
)

// Server is a JACK server and its clients. All of them end with the test.
type Server struct {
	t         testing.TB
	name      string
	jackd     *process
	clients   []*client
	freewheel bool
}

// client is a JACK client, and how to start it again.
type client struct {
	*process
	start func() *process
}

// Start starts a server that runs in real time.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{t: t}
	s.claimName()
	t.Cleanup(s.shutDown)
	s.startJackd()
	return s
}

func (s *Server) claimName() {
	s.await("a free JACK server name", func() bool {
		for i := range serverNames {
			s.name = fmt.Sprintf("quaalm-test-%d-%d", os.Getuid(), i)
			lock := flock.New(filepath.Join("/tmp", s.name+".lock"))
			if held, _ := lock.TryLock(); held {
				s.t.Cleanup(func() { lock.Close() })
				return true
			}
		}
		return false
	})
}

func (s *Server) startJackd() {
	// In synchronous mode a client that a busy computer makes late is waited for, up to ten times
	// the timeout in milliseconds, and loses no audio. Real-time priority is used where it is allowed.
	s.jackd = s.spawn("jackd", "--name", s.name, "--sync", "--timeout", "100",
		"-d", "dummy", "--rate", strconv.Itoa(SampleRate), "--period", strconv.Itoa(PeriodFrames))
	s.awaitPorts("system", 4)
}

// Env is the environment variables that point a process at this server.
func (s *Server) Env() []string {
	return []string{"JACK_DEFAULT_SERVER=" + s.name, "JACK_NO_START_SERVER=1", "JACK_NO_AUDIO_RESERVATION=1"}
}

// Use points the test's own process at this server. Such a test cannot be parallel.
func (s *Server) Use() *Server {
	for _, variable := range s.Env() {
		name, value, _ := strings.Cut(variable, "=")
		s.t.Setenv(name, value)
	}
	return s
}

// Thru adds a device whose two outputs come back unchanged on its two inputs.
func (s *Server) Thru(name string) {
	s.addClient(func() *process {
		thru := s.spawn("jack_thru", name)
		// jack_thru connects itself to the dummy card, which is silent, as its last step.
		s.await(name+"'s connections", func() bool {
			connections, _ := s.run("jack_lsp", "--connections", name+":output_2")
			return strings.Contains(connections, "system:")
		})
		return thru
	})
}

func (s *Server) addClient(start func() *process) {
	s.clients = append(s.clients, &client{process: start(), start: start})
}

// Connect patches one port to another, as in ("a:output_1", "b:input_1").
func (s *Server) Connect(from, to string) { s.must("jack_connect", from, to) }

// Repatch is Connect, after pulling out whatever fed that port.
func (s *Server) Repatch(from, to string) {
	listing, _ := s.run("jack_lsp", "--connections", to)
	for _, port := range strings.Fields(listing) {
		if port != to {
			s.must("jack_disconnect", port, to)
		}
	}
	s.Connect(from, to)
}

// Freewheel makes the server run as fast as its clients can, which keeps a core busy. There is no
// way back: jackd 1.9.21 was seen to stall on leaving it.
func (s *Server) Freewheel() {
	s.freewheel = true
	s.must("jack_freewheel", "y")
}

// Suspend stops the server with SIGSTOP, as if the interface had hung.
func (s *Server) Suspend() { s.jackd.signal(syscall.SIGSTOP) }

// Resume undoes Suspend.
func (s *Server) Resume() { s.jackd.signal(syscall.SIGCONT) }

// Kill ends the server and then its clients with SIGKILL, as if the interface had lost power.
func (s *Server) Kill() {
	s.jackd.end(syscall.SIGKILL)
	for _, client := range s.clients {
		client.end(syscall.SIGKILL)
	}
}

// Restart undoes Kill, but for what Connect did.
func (s *Server) Restart() {
	s.startJackd()
	for _, client := range s.clients {
		client.process = client.start()
	}
	if s.freewheel {
		s.Freewheel()
	}
}

// shutDown lets the server end in good order, which frees its shared memory.
func (s *Server) shutDown() {
	if s.jackd == nil {
		return
	}
	s.Resume()
	// The server would wait for a client that was killed.
	for _, client := range slices.Backward(s.clients) {
		client.end(syscall.SIGTERM)
	}
	s.jackd.end(syscall.SIGTERM)
}

// AwaitNoStreams fails the test unless every PortAudio stream leaves the server.
func (s *Server) AwaitNoStreams() {
	s.await("PortAudio to leave", func() bool {
		ports, err := s.run("jack_lsp")
		return err == nil && !strings.Contains(ports, "PortAudio")
	})
}

func (s *Server) awaitPorts(client string, count int) {
	s.await(client+"'s ports", func() bool {
		ports, _ := s.run("jack_lsp")
		return strings.Count("\n"+ports, "\n"+client+":") >= count
	})
}

func (s *Server) await(what string, ready func() bool) {
	for deadline := time.Now().Add(patience); !ready(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("waited %v for %s", patience, what)
		}
	}
}

func (s *Server) must(program string, args ...string) {
	if output, err := s.run(program, args...); err != nil {
		s.t.Fatalf("%s %v: %v\n%s", program, args, err, output)
	}
}

func (s *Server) run(program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	command := exec.CommandContext(ctx, testenv.Program(s.t, program), args...)
	command.Env = append(os.Environ(), s.Env()...)
	output, err := command.CombinedOutput()
	return string(output), err
}
