package eventide

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Key is the address of an object in a unit.
type Key uint32

// The keys of the Orville. Whether the H8000 shares them is unknown.
const (
	KeyRoot             Key = 0 // its first two children are the running programs
	KeyRunningA         Key = 0x401000b
	KeyRunningB         Key = 0x801000b
	KeyProgramFunctions Key = 0x10020000
	KeyLoadMenu         Key = 0x10020010
	KeyPrograms         Key = 0x10020011
	KeyBanks            Key = 0x10020012
	KeyLoadA            Key = 0x1002001c
	KeyLoadB            Key = 0x1002001d
)

// The labels of the triggers at KeyLoadA and KeyLoadB.
const (
	LabelLoadA = "<- load program in A"
	LabelLoadB = "<- load program in B"
)

// String returns the key as it is sent, in lower-case hex.
func (k Key) String() string { return strconv.FormatUint(uint64(k), 16) }

// ParseKey reads a key in hex.
func ParseKey(text string) (Key, error) {
	key, err := strconv.ParseUint(text, 16, 32)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a key of 1 to 8 hex digits", text)
	}
	return Key(key), nil
}

// Value is the payload of a request for an object or a value, or of a value's reply.
type Value struct {
	Key Key
	// Fields is empty in a read. A choice's index is written in decimal and echoed in hex.
	Fields []string
}

// Request returns the payload of a CodeObject or CodeValue frame.
func (v Value) Request() []byte {
	return []byte(joinFields(append([]string{v.Key.String()}, v.Fields...)))
}

// Reply returns the payload of a CodeValueReply frame.
func (v Value) Reply() []byte { return append(v.Request(), ' ') }

// ParseValue reads what Request or Reply returns.
func ParseValue(payload []byte) (Value, error) {
	fields, err := splitFields(strings.TrimRight(string(payload), "\x00\r\n "))
	if err != nil {
		return Value{}, err
	}
	if len(fields) == 0 {
		return Value{}, errors.New("a value with no key")
	}
	key, err := ParseKey(fields[0])
	return Value{Key: key, Fields: fields[1:]}, err
}

// splitFields cuts a line at spaces. A quote opens only at the start of a field, and closes only
// at its end, since the protocol has no escapes.
func splitFields(line string) ([]string, error) {
	if strings.ContainsAny(line, "\x00\r\n") {
		return nil, fmt.Errorf("a NUL or line end inside %.60q", line)
	}
	var fields []string
	for line += " "; ; {
		if line = strings.TrimLeft(line, " "); line == "" {
			return fields, nil
		}
		end := " "
		if line[0] == '\'' || line[0] == '"' {
			end, line = line[:1]+" ", line[1:]
		}
		field, rest, closed := strings.Cut(line, end)
		if !closed {
			return nil, fmt.Errorf("a quote is not closed in %.60q", line)
		}
		fields, line = append(fields, field), rest
	}
}

func joinFields(fields []string) string {
	quoted := make([]string, len(fields))
	for i, field := range fields {
		switch {
		case strings.Contains(field, "'") && !strings.Contains(field, `" `):
			field = `"` + field + `"`
		case field == "" || field[0] == '"' || strings.Contains(field, " "):
			field = "'" + field + "'"
		}
		quoted[i] = field
	}
	return strings.Join(quoted, " ")
}
