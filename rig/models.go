package rig

import (
	"fmt"
	"strings"
)

// models lists the driver of each model. To add one, declare its [Model] constant in a new file and add a line here.
// A unit that obeys a plain Program Change can use the functions of ModelGeneric's line. For any other, write a type
// that implements [Unit], and [BankSelector] or [Lister] if the unit can do those.
var models = []driver{
	{ModelH8000, newH8000Unit, Options.checkProgram},
	{ModelH9000, newProgramUnit, Options.checkProgram},
	{ModelGeneric, newProgramUnit, Options.checkProgram},
	{ModelFixed, nil, nil},
	{ModelSoftware, nil, nil},
}

// driver is how the units of one model are controlled.
type driver struct {
	model Model
	// newUnit sends nothing. It is nil for a model that has no link.
	newUnit func(Link, Options) Unit
	// checkPreset refuses a preset that cannot be sent. It is nil where any can.
	checkPreset func(Options, int) error
}

func driverOf(model Model) (driver, error) {
	var names []string
	for _, known := range models {
		if known.model == model {
			return known, nil
		}
		names = append(names, string(known.model))
	}
	last := len(names) - 1
	return driver{}, fmt.Errorf("model: %q is not a model: use %s or %s", model, strings.Join(names[:last], ", "), names[last])
}
