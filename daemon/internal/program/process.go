package program

import (
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

// streams says where a process's standard streams lead.
type streams struct {
	// Without in, standard input is empty. Without out, standard output joins standard error.
	in, out *os.File
	// echo, if set, is given a copy of standard error.
	echo io.Writer
}

// process is a program that leads a session of its own, so that all its children can be ended
// with it. A mere process group would be stopped when it read the terminal.
type process struct {
	pid int
	// ended is closed once the process has been reaped, and exit is then what [exec.Cmd.Wait] returned.
	ended chan struct{}
	exit  error

	log tail
	// logged is closed at the end of standard error.
	logged chan struct{}
}

// start starts a process. When that exits, endsChildren says whether to end those that it leaves.
func start(command Command, streams streams, endsChildren func(exit error) bool) (*process, error) {
	logReader, logWriter, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer logWriter.Close()
	p := &process{ended: make(chan struct{}), logged: make(chan struct{})}
	go p.readLog(logReader, streams.echo)

	cmd := exec.Command(command.Words[0], command.Words[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = command.Dir, logWriter, logWriter, ownSession()
	if streams.in != nil {
		cmd.Stdin = streams.in
	}
	if streams.out != nil {
		cmd.Stdout = streams.out
	}
	started := make(chan error)
	go func() {
		// Linux sends the parent's death signal when the thread that started the process ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		if err := cmd.Start(); err != nil {
			started <- err
			return
		}
		p.pid = cmd.Process.Pid
		started <- nil
		if p.exit = cmd.Wait(); endsChildren(p.exit) {
			p.killGroup()
		}
		close(p.ended)
	}()
	return p, <-started
}

func (p *process) readLog(log *os.File, echo io.Writer) {
	defer close(p.logged)
	defer log.Close()
	piece := make([]byte, 4096)
	for {
		size, err := log.Read(piece)
		p.log.add(piece[:size])
		if echo != nil {
			_, _ = echo.Write(piece[:size]) // the process must not stall because our own log is closed
		}
		if err != nil {
			return
		}
	}
}

// killGroup ignores its error, which only says that no process is left.
func (p *process) killGroup() { _ = syscall.Kill(-p.pid, syscall.SIGKILL) }

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// kill ends the process and its children, and waits for it unless it is stuck in the kernel.
func (p *process) kill() {
	const longestWait = 10 * time.Second
	if p.hasEnded() {
		return // its number may be another process's by now
	}
	p.killGroup()
	select {
	case <-p.ended:
	case <-time.After(longestWait):
	}
}

// lastLines words the end of an ended process's standard error, as the end of a message about it.
func (p *process) lastLines() string {
	// A child that has left the session may hold the pipe open.
	const longestWait = 2 * time.Second
	select {
	case <-p.logged:
	case <-time.After(longestWait):
	}
	if text := p.log.String(); text != "" {
		return "; its standard error ends: " + text
	}
	return ""
}
