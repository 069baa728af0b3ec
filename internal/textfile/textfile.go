// Package textfile reads text as Notepad and Excel save it, and returns UTF-8 with "\n" line ends.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes is the size limit of a config or a table.
const MaxBytes = 4 << 20

const byteOrderMark = "\uFEFF"

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Read reads and decodes a file. Errors name it.
func Read(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode takes UTF-8 or UTF-16 with or without a byte-order mark, UTF-32 with one, or else Windows-1252.
func Decode(data []byte) (string, error) {
	switch {
	case len(data) > MaxBytes:
		return "", fmt.Errorf("it is larger than the limit of %d MiB", MaxBytes>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")):
		return "", errors.New("it is a workbook or an archive, not text: save it as CSV or plain text")
	}
	if wide, unitBytes := wideEncoding(data); wide != nil {
		if len(data)%unitBytes != 0 {
			return "", fmt.Errorf("it is UTF-%d text that ends within a character: save it again", 8*unitBytes)
		}
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", err
		}
	}
	// Old editors end a file with Ctrl-Z.
	text := lineEnds.Replace(strings.TrimRight(string(data), "\x1a"))
	if strings.Contains(text, "\x00") {
		return "", errors.New("it is not a text file: save it as UTF-8 text")
	}
	if !utf8.ValidString(text) {
		return fromWindows1252(text)
	}
	return strings.TrimLeft(text, byteOrderMark), nil
}

// wideEncoding recognises UTF-16 and UTF-32, and gives the size of their code unit.
func wideEncoding(data []byte) (encoding.Encoding, int) {
	// Digits, separators and line ends put zeros in the high bytes of unmarked UTF-16.
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(high, low int) bool { return high > 4*low && high > len(data)/8 }
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xFF\xFE"), !starts("\xFE\xFF") && mostly(zeros[1], zeros[0]):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xFE\xFF"), mostly(zeros[0], zeros[1]):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// fromWindows1252 decodes text that is not valid UTF-8, unless some of it plainly is, or it
// looks like another code page.
func fromWindows1252(text string) (string, error) {
	firstInvalid, hasUTF8 := 0, strings.HasPrefix(text, byteOrderMark)
	for i, line := range strings.Split(text, "\n") {
		if utf8.ValidString(line) {
			hasUTF8 = hasUTF8 || utf8.RuneCountInString(line) < len(line)
			continue
		}
		if highByteRun(line) > longestWesternRun {
			return "", fmt.Errorf("line %d is neither UTF-8 nor Western text, and its code page cannot be known: "+
				"save the file as UTF-8", i+1)
		}
		decodable := strings.ToValidUTF8(line, " ")
		hasUTF8 = hasUTF8 || len(decodable)-utf8.RuneCountInString(decodable) > 1
		if firstInvalid == 0 {
			firstInvalid = i + 1
		}
	}
	if hasUTF8 {
		return "", fmt.Errorf("line %d is not UTF-8, though other text in the file is: "+
			"retype its accents and save as UTF-8", firstInvalid)
	}
	return charmap.Windows1252.NewDecoder().String(text)
}

// Western words have few accented letters in a row, where Cyrillic, Greek and Asian ones are all such bytes.
const longestWesternRun = 3

func highByteRun(line string) (longest int) {
	run := 0
	for _, b := range []byte(line) {
		if run++; b < utf8.RuneSelf {
			run = 0
		}
		longest = max(longest, run)
	}
	return longest
}
