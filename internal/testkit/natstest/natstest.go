// Package natstest runs a real nats-server, with JetStream, on the loopback for a test.
package natstest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

// debianProgram is outside an ordinary user's PATH.
const debianProgram = "/usr/sbin/nats-server"

var listeningLine = regexp.MustCompile(`Listening for client connections on 127\.0\.0\.1:(\d+)`)

// Server keeps its port and its store from one start to the next.
type Server struct {
	URL string
	// StoreDir may be changed, or its contents, while the server is stopped.
	StoreDir string

	t       testing.TB
	port    string
	flags   []string
	process *exec.Cmd
}

// Start starts a server, with any more flags, which ends with the test.
func Start(t testing.TB, flags ...string) *Server {
	t.Helper()
	s := &Server{t: t, port: "-1", flags: flags, StoreDir: filepath.Join(t.TempDir(), "jetstream")}
	t.Cleanup(s.Kill)
	s.Start()
	return s
}

// Start starts the server again, and returns once it listens.
func (s *Server) Start() {
	s.t.Helper()
	program := debianProgram
	if _, err := os.Stat(program); err != nil {
		program = testenv.Program(s.t, "nats-server")
	}
	process := exec.Command(program,
		append([]string{"-js", "-sd", s.StoreDir, "-a", "127.0.0.1", "-p", s.port}, s.flags...)...)
	log, err := process.StderrPipe()
	if err := errors.Join(err, process.Start()); err != nil {
		s.t.Fatal(err)
	}
	s.process = process
	var said strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); fmt.Fprintln(&said, lines.Text()) {
		if match := listeningLine.FindStringSubmatch(lines.Text()); match != nil {
			s.port, s.URL = match[1], "nats://127.0.0.1:"+match[1]
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return
		}
	}
	s.t.Fatalf("nats-server did not start:\n%s", &said)
}

// Suspend freezes the server with its connections open, as a pause of the network would.
func (s *Server) Suspend() { _ = s.process.Process.Signal(syscall.SIGSTOP) }

// Resume undoes Suspend.
func (s *Server) Resume() { _ = s.process.Process.Signal(syscall.SIGCONT) }

// Kill is kill -9, and waits for the end.
func (s *Server) Kill() {
	if s.process != nil {
		_, _ = s.process.Process.Kill(), s.process.Wait()
		s.process = nil
	}
}
