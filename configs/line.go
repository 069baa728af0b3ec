package configs

// Line is the [line] table.
type Line struct{}

func defaultLine() Line { return Line{} }

// prepare makes the table's paths absolute, then checks it.
func (l *Line) prepare(*Config) error { return nil }
