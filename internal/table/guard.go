package table

import (
	"regexp"
	"strings"
)

var (
	// rewritten is text that a spreadsheet would turn into a number, date or time: 0615, 5.10, 1-2, 1E5.
	rewritten = regexp.MustCompile(`^\.?\d[\d.,/:% -]*([eE][+-]?\d+)?$`)
	// shownAsTyped is a number that a spreadsheet shows unchanged.
	shownAsTyped = regexp.MustCompile(`^(0|[1-9]\d{0,10})$`)
)

// needsGuard tells whether text must have an apostrophe in front to stay as it is: a spreadsheet
// would run it as a formula or rewrite it, or the reader would trim it or take off an apostrophe of its own.
func needsGuard(text string) bool {
	if trim(text) != text {
		return true
	}
	text = strings.TrimLeft(text, "'")
	if text == "" {
		return false
	}
	return strings.ContainsAny(text[:1], "=+-@") || trim(text) != text ||
		rewritten.MatchString(text) && !shownAsTyped.MatchString(text)
}

// unguard gives a cell's own text: without our apostrophe, the ="0615" of other programs, or spaces.
func unguard(cell string) string {
	if text, found := strings.CutPrefix(cell, "'"); found && needsGuard(text) {
		return text
	}
	cell = trim(cell)
	if len(cell) >= len(`=""`) && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
		return trim(cell[2 : len(cell)-1])
	}
	return cell
}
