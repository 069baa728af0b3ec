package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	separators = ",;\t|"
	// noSeparator makes each line one cell, so that a single column can hold decimal commas.
	noSeparator = '\n'
	// maxTitleRows is how many filled rows are searched for the header.
	maxTitleRows = 50
)

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;\t|: ])"?[,;\t ]*\n`)

// candidate is one reading of one row as the header.
type candidate struct {
	line         int
	cells, names []string
	known        int     // how many of the caller's columns it has
	body         scanner // stands after the row
}

// readHeader finds the separator and the header together: the reading under which one row names
// most of the columns asked for. It returns a scanner at the first row of the body.
func (t *Table) readHeader(text string, columns Columns) (scanner, error) {
	start, tried := scanner{rest: text, line: 1}, separators
	if declared := separatorLine.FindStringSubmatch(text); declared != nil {
		start, tried = scanner{rest: text[len(declared[0]):], line: 2}, declared[1]
	}
	asked := slices.Concat(columns.Required, columns.Optional)
	var best candidate
	for _, separator := range []byte(tried) {
		start.separator = separator
		if found := findHeader(start, asked); found.beats(best) {
			best = found
		}
	}
	if best.names == nil {
		return start, fmt.Errorf("%s: it is empty: it needs a header with %s", t.Name, strings.Join(columns.Required, ", "))
	}
	if best.known == 0 && len(columns.Required) == 1 && len(withoutEmptyTail(best.names)) == 1 {
		start.separator = best.body.separator
		best = candidate{
			line: best.line, cells: columns.Required, names: []string{columnName(columns.Required[0])}, body: start,
		}
	} else if len(best.names) == 1 && len(columns.Optional) == 0 {
		best.body.separator = noSeparator
	}
	t.Header, t.headerCells, t.separator = best.names, best.cells, best.body.separator
	t.Lookalikes = findLookalikes(best.cells, best.names, asked)
	header := Row{Line: best.line, table: t}
	for _, column := range columns.Required {
		if !t.Has(column) {
			return start, header.Errorf("no column is named %q: the header must have %s, and this line has %.200s",
				column, strings.Join(columns.Required, ", "), strings.Join(t.Header, ", "))
		}
	}
	for _, column := range asked {
		if i := t.index(column); i >= 0 && slices.Contains(t.Header[i+1:], t.Header[i]) {
			return start, header.Errorf("two columns are named %q, or a spelling of it: rename or remove one", column)
		}
	}
	return best.body, nil
}

// findHeader returns the first of the top rows that has most of the columns.
func findHeader(rows scanner, asked []string) candidate {
	var best candidate
	for seen := 0; seen < maxTitleRows && rows.more(); {
		row, err := rows.next()
		filled := withoutEmptyTail(row.Cells)
		if err != nil || len(filled) == 0 {
			continue
		}
		seen++
		found := candidate{line: row.Line, cells: row.Cells, names: nameColumns(row.Cells, asked), body: rows}
		for _, column := range asked {
			if slices.Contains(found.names, columnName(column)) {
				found.known++
			}
		}
		if found.known > best.known || best.names == nil && !strings.HasPrefix(filled[0], "# ") {
			best = found
		}
	}
	return best
}

func (c candidate) beats(other candidate) bool {
	if c.known != other.known {
		return c.known > other.known
	}
	return len(c.names) > len(other.names)
}
