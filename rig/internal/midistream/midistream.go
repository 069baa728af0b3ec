// Package midistream cuts a stream of MIDI 1.0 bytes into messages.
//
// gomidi's own reader is not used because it panics on a SysEx frame longer than its buffer.
package midistream

import "bytes"

// MaxFrameBytes is the longest SysEx frame that is kept, with its first and last byte.
const MaxFrameBytes = 1 << 20

// Status bytes. The low nibble of the first two is the channel, from 0.
const (
	ControlChange = 0xB0
	ProgramChange = 0xC0
	SysExStart    = 0xF0
	SysExEnd      = 0xF7
	firstRealTime = 0xF8
)

// Parser holds what is unfinished between pieces of a stream. The zero value is ready.
type Parser struct {
	// Oversized counts the SysEx frames dropped for passing MaxFrameBytes.
	Oversized int

	running byte   // the channel status that bare data bytes continue, or 0
	partial []byte // the unfinished message, from its status byte
}

// Feed takes the next piece of the stream and returns the messages that it completes, each with
// its status byte and in memory of its own. A real-time byte is a message, and does not disturb
// the one that it interrupts. Data with no status, and messages cut short, are dropped.
func (p *Parser) Feed(piece []byte) [][]byte {
	var messages [][]byte
	for _, b := range piece {
		if b >= firstRealTime {
			messages = append(messages, []byte{b})
		} else if p.add(b) {
			messages = append(messages, bytes.Clone(p.partial))
			p.partial = p.partial[:0]
		}
	}
	return messages
}

// Partial returns the unfinished message. It is valid until the next Feed.
func (p *Parser) Partial() []byte { return p.partial }

// add reports whether b completes a message.
func (p *Parser) add(b byte) bool {
	inFrame := len(p.partial) > 0 && p.partial[0] == SysExStart
	switch {
	case b == SysExEnd && inFrame:
		p.partial = append(p.partial, b)
		return true
	case b >= 0x80:
		p.running, p.partial = 0, p.partial[:0]
		if b < SysExStart {
			p.running = b
		}
		if b == SysExEnd || b == 0xF4 || b == 0xF5 { // a stray end, and the undefined two
			return false
		}
	case inFrame && len(p.partial) == MaxFrameBytes-1:
		p.Oversized++
		p.partial = nil
		return false
	case len(p.partial) == 0 && p.running == 0:
		return false
	case len(p.partial) == 0:
		p.partial = append(p.partial, p.running)
	}
	p.partial = append(p.partial, b)
	return len(p.partial) == length(p.partial[0])
}

// length is the size of a message in bytes, or 0 for SysEx, which has none fixed.
func length(status byte) int {
	switch {
	case status == SysExStart:
		return 0
	case status == 0xF6: // tune request
		return 1
	case status&0xE0 == ProgramChange, status == 0xF1, status == 0xF3: // with pressure; time code; song select
		return 2
	}
	return 3
}
