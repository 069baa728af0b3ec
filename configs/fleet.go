package configs

// Fleet is the [fleet] table.
type Fleet struct{}

func defaultFleet() Fleet { return Fleet{} }

// prepare makes the table's paths absolute, then checks it.
func (f *Fleet) prepare(*Config) error { return nil }
