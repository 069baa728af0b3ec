package table

import (
	"errors"
	"strings"
)

// scanner splits text into rows. encoding/csv will not do: it either refuses a quote within a
// cell (12" single) or, with LazyQuotes, lets an unclosed one swallow the rest of the file.
type scanner struct {
	rest      string
	line      int
	separator byte
}

var errUnclosedQuote = errors.New(`a quote opens a cell and does not close it: close it, and write a quote within quotes as ""`)

func (s *scanner) more() bool { return s.rest != "" }

// next reads a row, and moves on even where it fails.
func (s *scanner) next() (Row, error) {
	row := Row{Line: s.line}
	var problem error
	for {
		cell, length, err := s.cell()
		if err != nil {
			problem = err
		}
		row.Cells = append(row.Cells, unguard(cell))
		s.line += strings.Count(s.rest[:length], "\n")
		if length == len(s.rest) {
			s.rest = ""
			return row, problem
		}
		end := s.rest[length]
		s.rest = s.rest[length+1:]
		if end == '\n' {
			s.line++
			return row, problem
		}
	}
}

// cell returns the next cell's text and its length in the file.
func (s *scanner) cell() (text string, length int, err error) {
	plainEnd := s.endFrom(0)
	plain := s.rest[:plainEnd]
	if !strings.HasPrefix(trim(plain), `"`) {
		return trim(plain), plainEnd, nil
	}
	from := strings.IndexByte(plain, '"') + 1
	to := closingQuote(s.rest, from)
	if to < 0 {
		return trim(plain), plainEnd, errUnclosedQuote
	}
	end := s.endFrom(to + 1)
	switch {
	case trim(s.rest[to+1:end]) == "":
		return strings.ReplaceAll(s.rest[from:to], `""`, `"`), end, nil
	case to < plainEnd: // "Big" Hall
		return trim(plain), plainEnd, nil
	}
	return trim(plain), plainEnd, errUnclosedQuote
}

func (s *scanner) endFrom(i int) int {
	for i < len(s.rest) && s.rest[i] != s.separator && s.rest[i] != '\n' {
		i++
	}
	return i
}

// closingQuote finds the first quote from i on that is not doubled, or -1.
func closingQuote(text string, i int) int {
	for {
		step := strings.IndexByte(text[i:], '"')
		if step < 0 {
			return -1
		}
		i += step
		if !strings.HasPrefix(text[i:], `""`) {
			return i
		}
		i += 2
	}
}
