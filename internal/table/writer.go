package table

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
)

// Cell is a value to write. The zero Cell is empty.
type Cell struct{ field string }

// Text is a cell that a spreadsheet keeps as text. Where it would be run as a formula or
// rewritten as a number or date, it gets an apostrophe in front, which Read takes off again.
func Text(text string) Cell {
	text = strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
	if needsGuard(text) {
		text = "'" + text
	}
	// Every separator is quoted, as a spreadsheet in another locale splits at another one.
	if strings.ContainsAny(text, separators+"\"\r\n") || trim(text) != text {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return Cell{text}
}

// Int is a cell with a whole number.
func Int(value int) Cell { return Cell{strconv.Itoa(value)} }

// Float is a cell with a number, or an empty one where the number is not finite.
func Float(value float64) Cell {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return Cell{}
	}
	return Cell{strconv.FormatFloat(value, 'f', -1, 64)}
}

// Writer writes CSV that Excel opens as it is: UTF-8 with a byte-order mark, and CRLF.
// Flush reports the first error of any write.
type Writer struct{ out *bufio.Writer }

// NewWriter starts a table.
func NewWriter(out io.Writer) *Writer {
	writer := &Writer{bufio.NewWriter(out)}
	_, _ = writer.out.WriteString("\uFEFF")
	return writer
}

// Header writes a row of column names.
func (w *Writer) Header(names ...string) {
	cells := make([]Cell, len(names))
	for i, name := range names {
		cells[i] = Text(name)
	}
	w.Row(cells...)
}

// Row writes a row.
func (w *Writer) Row(cells ...Cell) {
	fields := make([]string, len(cells))
	for i, cell := range cells {
		fields[i] = cell.field
	}
	_, _ = w.out.WriteString(strings.Join(fields, ",") + "\r\n")
}

// Flush ends the table.
func (w *Writer) Flush() error { return w.out.Flush() }
