// Package program runs the programs that a rig's config names: a software unit ([Effect]), and a
// command that recalls a preset on a hardware unit ([Run]). No shell is involved.
package program

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"time"

	"golang.org/x/term"
)

// Command is a program to start.
type Command struct {
	// Words is the program and its arguments.
	Words []string
	// Dir is its working folder.
	Dir string
	// Timeout limits a whole [Run], and the time that an [Effect] may take over one second of sound.
	Timeout time.Duration
}

// Find says why the program could not be started, if it is missing or not executable.
func (c Command) Find() error {
	if _, err := exec.LookPath(c.Words[0]); err != nil {
		return fmt.Errorf("%w: name a program that this user can run, and give each argument as its own item of the list", err)
	}
	return nil
}

// Run runs a command to its end. An exit status other than 0 is an [*exec.ExitError].
//
// What the command prints goes to standard error, and it may read the terminal to ask a person.
// Processes that it leaves running are ended only if it fails.
func Run(ctx context.Context, command Command) error {
	streams := streams{echo: os.Stderr}
	if term.IsTerminal(int(os.Stdin.Fd())) {
		streams.in = os.Stdin
	}
	running, err := start(command, streams, func(exit error) bool { return exit != nil })
	if err != nil {
		return err
	}
	select {
	case <-running.ended:
		if running.exit == nil {
			return nil
		}
		return fmt.Errorf("%w%s", running.exit, running.lastLines())
	case <-time.After(command.Timeout):
		running.kill()
		return fmt.Errorf("it was ended at its time limit of %v%s", command.Timeout, running.lastLines())
	case <-ctx.Done():
		running.kill()
		return ctx.Err()
	}
}
