package rig

import (
	"fmt"
	"strings"
)

// models lists the driver of each model. To add one, write a file with its [Model] constant and a type that implements
// [Unit], and add a line here. The type may also implement [BankSelector] and [Lister].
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
