package eventide

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Type is the kind of an object. Units have more kinds than are named here.
type Type string

// The kinds that this package understands.
const (
	TypeMenu    Type = "COL"
	TypeChoice  Type = "SET"
	TypeNumber  Type = "NUM"
	TypeTrigger Type = "TRG" // writing 1 fires it
	TypeMissing Type = "8"   // no object has this key
)

// Object is one line of a CodeObjectReply: the object asked for, or one of its children.
type Object struct {
	Type        Type
	Position    int
	Key, Parent Key
	Label, Tag  string

	Children int // of a menu; 0 where the menu is itself listed as a child

	Index   int      // of a choice: the current option, from 0
	Text    string   // of a choice: the current option's text
	Options []string // of a choice

	Rest []string // any further fields; of a number: value, min, max, step
}

const commonFields = 6

// ParseObjects reads the payload of a CodeObjectReply: the object, then its children.
func ParseObjects(payload []byte) ([]Object, error) {
	var objects []Object
	for line := range strings.Lines(strings.TrimRight(string(payload), "\x00")) {
		fields, err := splitFields(strings.TrimRight(line, "\r\n"))
		if err != nil {
			return nil, err
		}
		if len(fields) == 0 {
			continue
		}
		object, err := parseObject(fields)
		if err != nil {
			return nil, fmt.Errorf("object %.60q: %w", line, err)
		}
		objects = append(objects, object)
	}
	if len(objects) == 0 {
		return nil, errors.New("a reply with no object")
	}
	return objects, nil
}

func parseObject(fields []string) (Object, error) {
	needed := commonFields
	switch Type(fields[0]) {
	case TypeMenu:
		needed++
	case TypeChoice:
		needed += 3
	}
	if len(fields) < needed {
		return Object{}, fmt.Errorf("%d fields, of at least %d", len(fields), needed)
	}
	var failure error
	hex := func(field string) uint32 {
		number, err := strconv.ParseUint(field, 16, 32)
		if err != nil {
			failure = fmt.Errorf("%.40q is not a hex number", field)
		}
		return uint32(number)
	}
	object := Object{
		Type: Type(fields[0]), Position: int(hex(fields[1])), Key: Key(hex(fields[2])), Parent: Key(hex(fields[3])),
		Label: fields[4], Tag: fields[5],
	}
	own, rest := fields[commonFields:needed], fields[needed:]
	switch object.Type {
	case TypeMenu:
		object.Children = int(hex(own[0]))
	case TypeChoice:
		object.Index, object.Text = int(hex(own[0])), own[1]
		// With an option lost on the wire, each later position would name the wrong one.
		if count := int(hex(own[2])); failure == nil && count != len(rest) {
			return Object{}, fmt.Errorf("%d options, where %d were announced", len(rest), count)
		}
		object.Options, rest = rest, nil
	}
	if len(rest) > 0 {
		object.Rest = rest
	}
	return object, failure
}

// FormatObjects returns the payload of a CodeObjectReply: the object, then its children.
func FormatObjects(objects ...Object) []byte {
	var payload []byte
	hex := func(number int) string { return fmt.Sprintf("%x", number) }
	for _, o := range objects {
		fields := []string{string(o.Type), hex(o.Position), o.Key.String(), o.Parent.String(), o.Label, o.Tag}
		switch o.Type {
		case TypeMenu:
			fields = append(fields, hex(o.Children))
		case TypeChoice:
			fields = append(append(fields, hex(o.Index), o.Text, hex(len(o.Options))), o.Options...)
		}
		if o.Type != TypeMenu { // the Orville indents all but menus
			payload = append(payload, ' ')
		}
		payload = append(payload, joinFields(append(fields, o.Rest...))+" \r\n "...)
	}
	return append(payload, 0)
}

// FormatOption returns an entry of the list of banks or programs.
func FormatOption(number int, name string) string { return fmt.Sprintf("%3d %s", number, name) }

// ParseOption undoes FormatOption.
func ParseOption(option string) (number int, name string, err error) {
	digits, name, _ := strings.Cut(strings.TrimSpace(option), " ")
	parsed, err := strconv.ParseUint(digits, 10, 16)
	if err != nil {
		return 0, "", fmt.Errorf("option %.40q does not start with a number", option)
	}
	return int(parsed), strings.TrimSpace(name), nil
}
