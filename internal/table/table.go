// Package table is the one reader and writer of tables: preset lists, program maps, labels, ratings
// and reports. It reads what spreadsheets save: commas, semicolons, tabs or bars between cells,
// a "sep=" line, a title above the header, empty rows, extra columns and decimal commas.
package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/quaalm/quaalm/internal/textfile"
)

// Columns names the columns that a caller reads. A header matches in any letter case, with spaces or
// hyphens for underscores, and in its usual other spellings, such as "Preset #" or "PC". With one
// required column, a plain list needs no header.
type Columns struct {
	Required, Optional []string
}

// Table is the rows under a header.
type Table struct {
	// Name is the file's path, as errors give it.
	Name string
	// Header holds every column's name in lower case, with "_" between words. Only a column that
	// the caller did not ask for can be there twice or be nameless.
	Header []string
	// Rows leaves out empty rows, "# " comments and repeats of the header. It may be empty.
	Rows []Row
	// Lookalikes lists the columns that were not asked for, but resemble one that was.
	Lookalikes []Lookalike

	headerCells []string
	separator   byte
	marks       []decimalMarks // for each column
}

// Row is one line of a table.
type Row struct {
	// Line is where the row starts in the file, counting from 1.
	Line int
	// Cells has the text under each name of the header, without surrounding spaces.
	Cells []string

	table *Table
}

// Read reads a table from a file. Errors name the file and, where there is one, the line.
func Read(path string, columns Columns) (*Table, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, columns)
}

// Parse reads a table from text as textfile decodes it. Errors give it the name.
func Parse(name, text string, columns Columns) (*Table, error) {
	table := &Table{Name: name}
	body, err := table.readHeader(text, columns)
	if err != nil {
		return nil, err
	}
	table.marks = make([]decimalMarks, len(table.Header))
	for body.more() {
		row, err := body.next()
		row.table = table
		if err != nil {
			return nil, row.Errorf("%w", err)
		}
		if err := table.add(row); err != nil {
			return nil, err
		}
	}
	return table, nil
}

// maxCells bounds what padding short rows under a wide header can cost. No full table within
// the size limit of a file has more.
const maxCells = textfile.MaxBytes

func (t *Table) add(row Row) error {
	filled := withoutEmptyTail(row.Cells)
	isComment := len(filled) == 1 && strings.HasPrefix(filled[0], "# ")
	switch {
	case len(filled) == 0, isComment, t.isHeader(filled):
		return nil
	case len(filled) > len(t.Header):
		return row.Errorf("%d cells under a header of %d: put quotes around a cell that holds %q",
			len(filled), len(t.Header), t.separator)
	case (len(t.Rows)+1)*len(t.Header) > maxCells:
		return row.Errorf("the table is over the limit of %d cells", maxCells)
	}
	row.Cells = make([]string, len(t.Header))
	for i, cell := range filled {
		row.Cells[i] = cell
		t.marks[i].note(cell)
	}
	t.Rows = append(t.Rows, row)
	return nil
}

func (t *Table) isHeader(cells []string) bool {
	return slices.EqualFunc(cells, withoutEmptyTail(t.headerCells), func(cell, header string) bool {
		return columnName(cell) == columnName(header)
	})
}

// Has tells whether the table has a column.
func (t *Table) Has(column string) bool { return t.index(column) >= 0 }

func (t *Table) index(column string) int { return slices.Index(t.Header, columnName(column)) }

// Text returns a cell, or "" where the table lacks the column.
func (r Row) Text(column string) string {
	if i := r.table.index(column); i >= 0 {
		return r.Cells[i]
	}
	return ""
}

// Errorf returns an error that starts with "file:line: ".
func (r Row) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", r.table.Name, r.Line, fmt.Errorf(format, args...))
}

func columnName(cell string) string {
	words := strings.FieldsFunc(strings.ToLower(cell), func(r rune) bool { return isBlank(r) || r == '-' || r == '_' })
	return strings.Join(words, "_")
}

// isBlank includes the invisible characters that come along with pasted text.
func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' }

func trim(cell string) string { return strings.TrimFunc(cell, isBlank) }

func withoutEmptyTail(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
