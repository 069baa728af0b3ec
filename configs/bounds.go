package configs

import (
	"fmt"
	"regexp"
	"strings"
)

const (
	maxNesting = 8
	// maxEntries leaves room for a name for each of MaxPresets.
	maxEntries = MaxPresets + 5000
	// A document has room besides for so many accepted differences, of so many keys each.
	maxAccepted, keysOfAccepted = 10_000, 20
)

// stringOrComment matches what holds no structure, in TOML and in JSON.
var stringOrComment = regexp.MustCompile(`(?s)"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*`)

// checkBounds refuses a document that no config resembles before the decoder sees it, which takes
// gigabytes for a megabyte of brackets or dots.
func checkBounds(text string) error {
	depth, dots, entries := 0, 0, 0
	structure := stringOrComment.ReplaceAllLiteralString(text, "x")
	allowed := maxEntries + keysOfAccepted*min(strings.Count(structure, "accepted]]"), maxAccepted)
	for _, mark := range []byte(structure) {
		switch mark {
		case '[', '{':
			depth, entries, dots = depth+1, entries+1, 0
		case ']', '}':
			depth = max(depth-1, 0)
		case '=', ':':
			entries, dots = entries+1, 0
		case ',', '\n':
			dots = 0
		case '.':
			dots++
		}
		if depth > maxNesting || dots > maxNesting {
			return fmt.Errorf("it nests deeper than the limit of %d levels: look for a bracket that is not closed", maxNesting)
		}
		if entries > allowed {
			return fmt.Errorf("it has more than the limit of %d keys and tables", allowed)
		}
	}
	return nil
}
