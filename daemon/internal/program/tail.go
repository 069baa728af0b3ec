package program

import (
	"slices"
	"strings"
	"sync"
	"unicode"
)

const tailBytes, tailLines = 1000, 5

// tail keeps the end of a log. It is safe for concurrent use.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *tail) add(piece []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, piece...)
	t.text = slices.Delete(t.text, 0, max(0, len(t.text)-tailBytes))
}

// String gives the last lines as one line of printable text.
func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var lines []string
	for line := range strings.FieldsFuncSeq(strings.ToValidUTF8(string(t.text), " "),
		func(r rune) bool { return r == '\n' || r == '\r' }) {
		if words := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	return strings.Join(lines[max(0, len(lines)-tailLines):], " | ")
}
