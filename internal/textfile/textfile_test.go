package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingAndLineEndGivesTheSameText(t *testing.T) {
	const want = "preset,name\n615,Café – 5 €\n"
	for name, saved := range map[string]encoding.Encoding{
		"UTF-8":           unicode.UTF8,
		"marked UTF-8":    unicode.UTF8BOM,
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"marked UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"marked UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"marked UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Windows-1252":    charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := saved.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode([]byte(data)); got != want || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
}

func TestRefusalsNameTheFileAndTheCause(t *testing.T) {
	for want, data := range map[string]string{
		"limit of 4 MiB":      strings.Repeat("a", MaxBytes+1),
		"save it as CSV":      "PK\x03\x04workbook",
		"not a text file":     "RIFF\x00\x00\x00\x00WAVE",
		"within a character":  "\xFF\xFEa\x00b",
		"line 2 is not UTF-8": "Café\nCaf\xE9\n",
		"line 1 is not UTF-8": "Café crème \xE9\n",
		"line 2 is neither":   "name\n\xC7\xEE\xF0\xE8\n",
	} {
		path := filepath.Join(t.TempDir(), "list.csv")
		if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
