package capture

import (
	"fmt"
	"strconv"
	"strings"
)

// The values of SetupError.Key.
const (
	keyDevice     = "device"
	keySampleRate = "sample_rate"
	keySend       = "send"
	keyReceive    = "receive"
)

// SetupError is a mistake in the options, which trying again will not mend. Every other error of
// this package is a fault of the rig, to be answered by closing the recorder and opening another.
type SetupError struct {
	// Unit is the unit whose route is wrong. It is empty for the loopback's.
	Unit string
	// Key is "send", "receive", "device" or "sample_rate".
	Key string
	// Channel is the interface's channel at fault, or 0.
	Channel int
	// Problem says what is wrong and how to mend it.
	Problem string
}

func (e *SetupError) Error() string {
	return fmt.Sprintf("%s: %s: %s", routeName(e.Unit), e.Key, e.Problem)
}

// CrossPatchError says that driving one unit was heard on the inputs of another.
type CrossPatchError struct {
	// Driven is the unit that was played to, and Heard the one on whose inputs the answer came.
	Driven, Heard string
	// Inputs are those of Heard's inputs that answered, and OwnInputs those of Driven's, if any.
	Inputs, OwnInputs []int
}

func (e *CrossPatchError) Error() string {
	own := "and not on its own"
	if len(e.OwnInputs) > 0 {
		own = "as well as on its own " + inputList(e.OwnInputs)
	}
	return fmt.Sprintf("unit %q, driven alone, is heard on %s of unit %q %s: check the cables, the interface's mixer, "+
		"and each unit's send and receive",
		e.Driven, inputList(e.Inputs), e.Heard, own)
}

func routeName(unit string) string {
	if unit == "" {
		return "the loopback"
	}
	return fmt.Sprintf("unit %q", unit)
}

func inputList(inputs []int) string {
	numbers := make([]string, len(inputs))
	for i, input := range inputs {
		numbers[i] = strconv.Itoa(input)
	}
	if len(inputs) == 1 {
		return "input " + numbers[0]
	}
	return "inputs " + strings.Join(numbers, ", ")
}
