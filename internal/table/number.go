package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	plainNumber = regexp.MustCompile(`^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$`)
	// twoFaced is a number such as 1,234, whose mark may stand for decimals or thousands.
	twoFaced = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
)

// decimalMarks holds which marks a column uses in numbers that have only one reading.
type decimalMarks struct{ comma, point bool }

func (m *decimalMarks) note(cell string) {
	if strings.ContainsAny(cell, ".,") && plainNumber.MatchString(cell) && !twoFaced.MatchString(cell) {
		m.comma = m.comma || strings.Contains(cell, ",")
		m.point = m.point || strings.Contains(cell, ".")
	}
}

// Int reads a whole number, also as 0615, 615.0 or 615,0. An empty cell is an error.
func (r Row) Int(column string) (int, error) {
	cell := r.Text(column)
	if twoFaced.MatchString(cell) {
		return 0, r.Errorf("%s %q could hold a decimal or a thousands mark: write only the digits", column, cell)
	}
	value, err := r.Float(column)
	switch {
	case err != nil:
		return 0, err
	case value != math.Trunc(value):
		return 0, r.Errorf("%s %.40q is not a whole number", column, cell)
	case math.Abs(value) > math.MaxInt32:
		return 0, r.Errorf("%s %.40q is too large", column, cell)
	}
	return int(value), nil
}

// Float reads a finite number with a decimal point or comma. An empty cell is an error, and so is
// a number such as 1,234 unless the rest of the table shows that its mark is the decimal one.
func (r Row) Float(column string) (float64, error) {
	cell := strings.Replace(r.Text(column), "\u2212", "-", 1)
	switch {
	case cell == "":
		return 0, r.Errorf("%s is empty: it needs a number", column)
	case !plainNumber.MatchString(cell):
		return 0, r.Errorf("%s %.40q is not a number", column, cell)
	case twoFaced.MatchString(cell) && !r.table.hasDecimalMark(column, cell):
		return 0, r.Errorf("%s %q could hold a decimal or a thousands mark: drop the mark, or add a fourth decimal",
			column, cell)
	}
	value, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err != nil {
		return 0, r.Errorf("%s %.40q is too large", column, cell)
	}
	return value, nil
}

func (t *Table) hasDecimalMark(column, cell string) bool {
	marks := t.marks[t.index(column)]
	if strings.Contains(cell, ".") {
		return !marks.comma
	}
	// Spreadsheets put semicolons between cells where the comma is the decimal mark.
	return !marks.point && (marks.comma || t.separator == ';')
}
