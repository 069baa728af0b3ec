package configs

import (
	"fmt"

	"github.com/dustin/go-humanize"
)

const megabyte = 1_000_000

// Size is a number of bytes, written with its unit: "500 MB", "2 GiB".
type Size int64

// UnmarshalText reads a size. Only 0 may go without a unit.
func (s *Size) UnmarshalText(text []byte) error {
	bytes, err := humanize.ParseBytes(string(text))
	hasUnit := len(text) > 0 && text[len(text)-1] > '9'
	if err != nil || bytes > 1<<62 || (!hasUnit && bytes != 0) {
		return fmt.Errorf(`%q is not a size: write a number and a unit, such as "500 MB"`, text)
	}
	*s = Size(bytes)
	return nil
}

// String rounds the size for people to read.
func (s Size) String() string { return humanize.Bytes(uint64(max(s, 0))) }
