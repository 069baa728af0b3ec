// Package records has the types that quaalm stores and reports: a [Sweep] with its [Result] for each
// preset, the [Event] values that tell of its progress, a [Baseline], a [LineRecord] of a unit at
// the end of a line, and what is derived from those, such as a [Cause] or [LineStats].
//
// Package daemon returns these types. Their JSON is that of the commands' --json and of the HTTP
// API. This package needs no cgo, so a program that only reads that JSON can import it alone.
package records
