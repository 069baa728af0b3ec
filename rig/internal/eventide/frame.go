// Package eventide reads and writes the SysEx protocol of Eventide's Orville and H8000 family.
//
// The frame, the nibbles and the key press are as Eventide documents them. The rest is inferred
// from traffic captured on an Orville (github.com/auntiepickle/orvilleCommander), and was never
// tried on an H8000. docs/units.md gives the standing of each fact.
package eventide

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// Code says what a frame means.
type Code byte

// The codes in use. Those from CodeValue on carry plain ASCII.
const (
	CodeOK           Code = 0x00
	CodeKeyPress     Code = 0x01 // a 32-bit mask in nibbles, the pressed key's bit cleared
	CodeError        Code = 0x0D // with optional ASCII text
	CodeVersionReply Code = 0x19 // the ROM's name and revision, in ASCII
	CodeVersion      Code = 0x1A
	CodeValue        Code = 0x2D // "key" reads, "key value" writes
	CodeValueReply   Code = 0x2E
	CodeObject       Code = 0x31 // "key"
	CodeObjectReply  Code = 0x32
	CodeSequenceOut  Code = 0x3C // sent unasked: never a reply
)

// AnyUnit is the id that reaches every unit. A reply bears the unit's own.
const AnyUnit = 0

var prefix = []byte{0xF0, 0x1C, 0x70}

const (
	headerBytes = 5
	frameEnd    = 0xF7
)

// Frame is one SysEx message: F0 1C 70 id code payload F7. All its bytes are below 0x80.
type Frame struct {
	ID      byte
	Code    Code
	Payload []byte
}

// Bytes returns the frame as it is sent.
func (f Frame) Bytes() []byte {
	return slices.Concat(prefix, []byte{f.ID, byte(f.Code)}, f.Payload, []byte{frameEnd})
}

// ParseHeader reads the id and code from the start of a message, which may be unfinished.
func ParseHeader(message []byte) (header Frame, ok bool) {
	if len(message) < headerBytes || !bytes.HasPrefix(message, prefix) {
		return Frame{}, false
	}
	return Frame{ID: message[3], Code: Code(message[4])}, true
}

// ParseFrame reads a whole message. The payload shares its memory.
func ParseFrame(message []byte) (Frame, error) {
	frame, ok := ParseHeader(message)
	last := len(message) - 1
	if !ok || last < headerBytes || message[last] != frameEnd ||
		slices.ContainsFunc(message[1:last], func(b byte) bool { return b >= 0x80 }) {
		return Frame{}, errors.New("not an Eventide frame")
	}
	frame.Payload = message[headerBytes:last]
	return frame, nil
}

// Nibbles spreads each byte of data over two, the high half first.
func Nibbles(data []byte) []byte {
	nibbles := make([]byte, 0, 2*len(data))
	for _, b := range data {
		nibbles = append(nibbles, b>>4, b&0x0F)
	}
	return nibbles
}

// ParseNibbles undoes Nibbles.
func ParseNibbles(nibbles []byte) ([]byte, error) {
	if len(nibbles)%2 != 0 {
		return nil, fmt.Errorf("%d nibbles do not make whole bytes", len(nibbles))
	}
	data := make([]byte, 0, len(nibbles)/2)
	for pair := range slices.Chunk(nibbles, 2) {
		if pair[0]|pair[1] > 0x0F {
			return nil, fmt.Errorf("% X is not a pair of nibbles", pair)
		}
		data = append(data, pair[0]<<4|pair[1])
	}
	return data, nil
}

// Checksum returns the byte that makes data sum to zero. It is 0 for data that ends in its own.
func Checksum(data []byte) byte {
	var sum byte
	for _, b := range data {
		sum -= b
	}
	return sum
}
