package table

import (
	"bytes"
	"encoding/csv"
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/quaalm/quaalm/internal/textfile"
)

func TestWriterKeepsTextAsTextAndNumbersAsNumbers(t *testing.T) {
	var out strings.Builder
	writer := NewWriter(&out)
	writer.Header("a", "b", "c", "d")
	writer.Row(Text("=1+1"), Text("0615"), Text(`Café; "big"`), Text("615"))
	writer.Row(Int(-3), Float(-0.25), Float(math.Inf(1)), Cell{})
	if err := writer.Flush(); err != nil {
		t.Fatal(err)
	}
	if want := "\uFEFFa,b,c,d\r\n'=1+1,'0615,\"Café; \"\"big\"\"\",615\r\n-3,-0.25,,\r\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func FuzzWrittenTextComesBack(f *testing.F) {
	for _, text := range []string{"", "Hall", "=1+1", "'=1+1", "''-2", "'Tis",
		" padded ", "a,\"b\"\nc", "\t@SUM(A1)", "5.10", `="x"`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\x00\r") {
			t.Skip("the reader mends encodings and line ends")
		}
		var out bytes.Buffer
		writer := NewWriter(&out)
		writer.Header("preset", "name")
		writer.Row(Int(615), Text(text))
		if err := writer.Flush(); err != nil {
			t.Fatal(err)
		}
		decoded, err := textfile.Decode(out.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		table, err := Parse("list.csv", decoded, presetColumns)
		if err != nil || len(table.Rows) != 1 || table.Rows[0].Text("name") != text {
			t.Fatalf("%q came back from %q as %+v, %v", text, decoded, table, err)
		}
		records, err := csv.NewReader(&out).ReadAll()
		if err != nil || strings.IndexAny(records[1][1], "=+-@\t") == 0 {
			t.Fatalf("a strict reader sees %q, %v", records, err)
		}
	})
}
