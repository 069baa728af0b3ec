package midistream

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
)

var streams = []struct{ name, stream, want string }{
	{"bank and program", "B0 00 23 C0 18", "B0 00 23|C0 18"},
	{"running status", "B1 00 23 07 7F C0 01 02", "B1 00 23|B1 07 7F|C0 01|C0 02"},
	{"clock inside SysEx", "F0 1C F8 70 FE F7", "F8|FE|F0 1C 70 F7"},
	{"clock inside running status", "90 01 02 03 F8 04", "90 01 02|F8|90 03 04"},
	{"SysEx ends running status", "C0 01 F0 F7 02", "C0 01|F0 F7"},
	{"system common ends running status", "D0 01 F6 02 F2 01 02 F3 05 06", "D0 01|F6|F2 01 02|F3 05"},
	{"joined in the middle", "41 42 F7 C0 05", "C0 05"},
	{"cut short", "F0 01 F0 02 F7 F0 03 B0 01 C0 02", "F0 02 F7|C0 02"},
	{"undefined status", "F4 01 02 F5 E0 01 02", "E0 01 02"},
}

func fromHex(t testing.TB, text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestFeed(t *testing.T) {
	for _, c := range streams {
		var got []string
		for _, message := range new(Parser).Feed(fromHex(t, c.stream)) {
			got = append(got, fmt.Sprintf("% X", message))
		}
		if strings.Join(got, "|") != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestFrameLimit(t *testing.T) {
	frame := func(size int) []byte { return slices.Concat([]byte{0xF0}, make([]byte, size-2), []byte{0xF7}) }
	var p Parser
	got := p.Feed(slices.Concat(frame(MaxFrameBytes), frame(MaxFrameBytes+1), frame(3*MaxFrameBytes), frame(5)))
	if len(got) != 2 || len(got[0]) != MaxFrameBytes || len(got[1]) != 5 || p.Oversized != 2 {
		t.Errorf("%d messages and %d oversized, want 2 and 2", len(got), p.Oversized)
	}
}

// FuzzFeed checks that messages are well formed, and do not depend on how the stream is cut.
func FuzzFeed(f *testing.F) {
	for _, c := range streams {
		f.Add(fromHex(f, c.stream), byte(2))
	}
	f.Fuzz(func(t *testing.T, stream []byte, pieceBytes byte) {
		whole := new(Parser).Feed(stream)
		var p Parser
		var inPieces [][]byte
		for piece := range slices.Chunk(stream, int(pieceBytes)+1) {
			inPieces = append(inPieces, p.Feed(piece)...)
		}
		if !slices.EqualFunc(whole, inPieces, bytes.Equal) {
			t.Fatalf("whole % X, in pieces % X", whole, inPieces)
		}
		if again := new(Parser).Feed(bytes.Join(whole, nil)); !slices.EqualFunc(whole, again, bytes.Equal) {
			t.Fatalf("% X reads back as % X", whole, again)
		}
		for _, message := range whole {
			data, closed := message[1:], len(message) <= 3
			if message[0] == SysExStart {
				data, closed = bytes.CutSuffix(data, []byte{SysExEnd})
			}
			if message[0] < 0x80 || !closed || slices.ContainsFunc(data, func(b byte) bool { return b >= 0x80 }) {
				t.Fatalf("ill-formed message % X", message)
			}
		}
	})
}
