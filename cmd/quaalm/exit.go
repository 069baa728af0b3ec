package main

import "strconv"

// exitCode is the process's status. A command that has printed its result returns one as its
// error, and nothing more is printed. Any other error exits with exitUsage unless it is a noVerdictError.
type exitCode int

const (
	exitDone      exitCode = 0 // equivalent, or done
	exitDifferent exitCode = 1 // different, or a defect was found
	exitUsage     exitCode = 2 // wrong usage, config or input
	exitNoVerdict exitCode = 3 // a rig fault, an interruption, or inconclusive
)

func (c exitCode) Error() string { return "exit status " + strconv.Itoa(int(c)) }

// noVerdictError marks an error that is no mistake of the user's, such as a rig fault.
type noVerdictError struct{ error }

func (e noVerdictError) Unwrap() error { return e.error }
