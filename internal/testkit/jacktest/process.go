package jacktest

import (
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

// process is a program that runs until it is ended.
type process struct {
	command *exec.Cmd
	stdin   io.WriteCloser
	stdout  io.Reader // nil unless it was asked for
	exited  chan struct{}
}

func (s *Server) spawn(program string, args ...string) *process {
	return s.launch(s.command(program, args))
}

// spawnConsole is spawn for a program whose output is read.
func (s *Server) spawnConsole(program string, args ...string) *process {
	command := s.command(program, args)
	command.Stdout = nil
	stdout, err := command.StdoutPipe()
	if err != nil {
		s.t.Fatal(err)
	}
	p := s.launch(command)
	p.stdout = stdout
	return p
}

func (s *Server) command(program string, args []string) *exec.Cmd {
	command := exec.Command(testenv.Program(s.t, program), args...)
	command.Env = append(os.Environ(), s.Env()...)
	command.SysProcAttr = diesWithParent()
	if os.Getenv("QUAALM_AUDIO_DEBUG") != "" {
		command.Stdout, command.Stderr = os.Stderr, os.Stderr
	}
	return command
}

func (s *Server) launch(command *exec.Cmd) *process {
	stdin, err := command.StdinPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		s.t.Fatalf("starting %s: %v", command.Path, err)
	}
	p := &process{command: command, stdin: stdin, exited: make(chan struct{})}
	go func() {
		_ = command.Wait() // It is ended by a signal.
		close(p.exited)
	}()
	return p
}

func (p *process) signal(signal syscall.Signal) {
	_ = p.command.Process.Signal(signal) // It may have ended already.
}

// end returns when the process has gone, by this signal or else by SIGKILL.
func (p *process) end(signal syscall.Signal) {
	p.signal(signal)
	p.stdin.Close() // ecasound heeds a signal only once its console has ended.
	select {
	case <-p.exited:
	case <-time.After(3 * time.Second):
		p.signal(syscall.SIGKILL)
		<-p.exited
	}
}
