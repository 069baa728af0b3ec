package table

import (
	"log/slog"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// spellings gives the other headers that people write over a column, as plainWords leaves them.
var spellings = map[string][]string{
	"preset":    {"presets", "preset id"},
	"name":      {"preset name", "program name", "patch name", "title"},
	"program":   {"pc", "program change", "prog", "pgm", "programme", "prog change"},
	"bank":      {"bank msb", "msb", "cc0", "cc 0", "bank cc0", "bank cc 0"},
	"channel":   {"ch", "chan"},
	"reference": {"ref", "reference file", "reference folder", "reference path"},
	"test":      {"test file", "test folder", "test path"},
	"rating":    {"ratings", "score", "mos"},
}

// relatedWords mark a column that is not the one asked for, but may hold a part of its number.
var relatedWords = map[string][]string{"preset": {"bank"}, "bank": {"lsb", "cc32"}}

var (
	// fillerWords add nothing to a header: "Preset No." is "preset", and "MIDI Bank Select" is "bank".
	fillerWords = []string{"no", "nr", "num", "number", "midi", "select"}
	// usualRange is the range that MIDI's numbers have anyway. Another, such as 1-128, changes their meaning.
	usualRange = regexp.MustCompile(`\((0 ?[-–] ?127|1 ?[-–] ?16)\)`)
	camelHump  = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	headerWord = regexp.MustCompile(`[\pL\pN]+`)
)

// longestHeader keeps long cells, which are no headers, from being searched.
const longestHeader = 100

func plainWords(header string) []string {
	if len(header) > longestHeader {
		return nil
	}
	header = camelHump.ReplaceAllString(usualRange.ReplaceAllString(header, ""), "$1 $2")
	words := headerWord.FindAllString(strings.ToLower(header), -1)
	return slices.DeleteFunc(words, func(word string) bool { return slices.Contains(fillerWords, word) })
}

// nameColumns names a header's cells. A column that was asked for and is not there under its own
// name goes to the cells that are other spellings of it.
func nameColumns(cells, asked []string) []string {
	written := make([]string, len(cells))
	for i, cell := range cells {
		written[i] = columnName(cell)
	}
	names := slices.Clone(written)
	for i, cell := range cells {
		if column := spelledColumn(cell, asked); column != "" && !slices.Contains(written, column) {
			names[i] = column
		}
	}
	return names
}

func spelledColumn(cell string, asked []string) string {
	// A sentence such as "# presets" is a comment.
	if strings.HasPrefix(cell, "# ") {
		return ""
	}
	plain := strings.Join(plainWords(cell), " ")
	if slices.Contains(asked, plain) {
		return plain
	}
	for _, column := range asked {
		if slices.Contains(spellings[column], plain) {
			return column
		}
	}
	return ""
}

// Lookalike is a column that is not read, though its header resembles that of one which is.
type Lookalike struct {
	// Header is as the file has it, and Index its place in [Row.Cells].
	Header string
	Index  int
	// Resembles is the column that was asked for.
	Resembles string
}

func findLookalikes(cells, names, asked []string) (found []Lookalike) {
	for i, cell := range cells {
		if slices.Contains(asked, names[i]) {
			continue
		}
		words := plainWords(cell)
		resembles := func(column string) bool {
			return slices.ContainsFunc(words, func(word string) bool {
				isSlip := len(word) > 3 && levenshtein.ComputeDistance(word, column) <= len(column)/3
				return isSlip || slices.Contains(spellings[column], word) || slices.Contains(relatedWords[column], word)
			})
		}
		// The optional columns come last, and only they can go missing unnoticed.
		for _, column := range slices.Backward(asked) {
			if resembles(column) {
				found = append(found, Lookalike{Header: cell, Index: i, Resembles: column})
				break
			}
		}
	}
	return found
}

// WarnOfLookalikes logs each column that is ignored though it may have been meant for us.
func (t *Table) WarnOfLookalikes() {
	for _, column := range t.Lookalikes {
		slog.Warn("a column is ignored: if it should be read, rename it", "file", t.Name,
			"column", column.Header, "resembles", column.Resembles)
	}
}
