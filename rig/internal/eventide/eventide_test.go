package eventide

import (
	"bytes"
	"encoding/hex"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

// Each frame from a real Orville is read to its fields, and written from them to the same bytes.
func TestOrvilleTraffic(t *testing.T) {
	traffic, err := os.ReadFile(testenv.Data(t, "orville-traffic.txt"))
	if err != nil {
		t.Fatal(err)
	}
	frames, objects := 0, map[Key]Object{}
	for line := range strings.Lines(string(traffic)) {
		if line[0] != '<' && line[0] != '>' {
			continue
		}
		frames++
		message, err := hex.DecodeString(strings.Join(strings.Fields(line[1:]), ""))
		if err != nil {
			t.Fatal(err)
		}
		frame, err := ParseFrame(message)
		if err != nil {
			t.Fatalf("frame %d: %v", frames, err)
		}
		switch frame.Code {
		case CodeObjectReply:
			var parsed []Object
			parsed, err = ParseObjects(frame.Payload)
			for _, object := range parsed {
				objects[object.Key] = object
			}
			frame.Payload = FormatObjects(parsed...)
		case CodeKeyPress:
			var mask []byte
			mask, err = ParseNibbles(frame.Payload)
			frame.Payload = Nibbles(mask)
		default:
			var value Value
			value, err = ParseValue(frame.Payload)
			if frame.Payload = value.Request(); frame.Code == CodeValueReply {
				frame.Payload = value.Reply()
			}
		}
		if err != nil || !bytes.Equal(frame.Bytes(), message) {
			t.Errorf("frame %d: %v\n got %q\nwant %q", frames, err, frame.Bytes(), message)
		}
	}
	programs := objects[KeyPrograms]
	if len(programs.Options) != 28 || programs.Options[programs.Index] != programs.Text || objects[KeyRunningB].Label != "Techno Rumble" {
		t.Fatalf("programs %+v, running %+v", programs, objects[KeyRunningB])
	}
	if number, name, err := ParseOption(programs.Options[4]); number != 14 || name != "ChoruspaceO'Brien" || err != nil {
		t.Errorf("option 4 is %d %q: %v", number, name, err)
	}
	t.Logf("%d frames", frames)
}

const menuText = "COL 0 1f 1f 'a menu' '' 2 \r\n  SET a 20 1f 'pick: %s' pick 1 \"  7 It's\" 2 '  3 One' \"  7 It's\" \r\n" +
	"  NUM 0 21 1f Gain g -2.5 -60 0 0.1 \r\n \x00"

func TestObjects(t *testing.T) {
	want := []Object{
		{Type: TypeMenu, Key: 0x1f, Parent: 0x1f, Label: "a menu", Children: 2},
		{
			Type: TypeChoice, Position: 10, Key: 0x20, Parent: 0x1f, Label: "pick: %s", Tag: "pick",
			Index: 1, Text: "  7 It's", Options: []string{FormatOption(3, "One"), FormatOption(7, "It's")},
		},
		{Type: TypeNumber, Key: 0x21, Parent: 0x1f, Label: "Gain", Tag: "g", Rest: []string{"-2.5", "-60", "0", "0.1"}},
	}
	if got, err := ParseObjects([]byte(menuText)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("parsed %+v: %v", got, err)
	}
	if got := string(FormatObjects(want...)); got != menuText {
		t.Errorf("formatted %q", got)
	}
}

func TestDamageIsRefused(t *testing.T) {
	for _, payload := range []string{"", "COL 0 1 1 a b", "COL 0 zz 1 a b 0", "TRG 0 1 1 'open b", "SET 0 1 1 a b 0 x 3 x y"} {
		if objects, err := ParseObjects([]byte(payload)); err == nil {
			t.Errorf("%q parsed as %+v", payload, objects)
		}
	}
	for _, message := range []string{"", "\xF0\x1C\x70\x00\xF7", "\xF0\x43\x70\x00\x31\xF7", "\xF0\x1C\x70\x00\x31\x30", "\xF0\x1C\x70\x00\x31\x90\xF7"} {
		if _, err := ParseFrame([]byte(message)); err == nil {
			t.Errorf("% X parsed", message)
		}
	}
	for _, nibbles := range [][]byte{{1}, {1, 16}} {
		if _, err := ParseNibbles(nibbles); err == nil {
			t.Errorf("% X parsed", nibbles)
		}
	}
}

func TestNibblesAndChecksum(t *testing.T) {
	data := []byte{0xF1, 0x2A}
	if got := Nibbles(append(data, Checksum(data))); !bytes.Equal(got, []byte{0xF, 1, 2, 0xA, 0xE, 5}) {
		t.Errorf("got % X", got)
	}
}

// FuzzPayload checks that whatever parses is written so that it parses to the same.
func FuzzPayload(f *testing.F) {
	for _, seed := range []string{menuText, "4110001 -25 ", "10020012 1c ' 50 Reverbs'", "8 0 10040000 0 '' ''", "\xF0\x1C\x70\x01\x00\xF7"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		if objects, err := ParseObjects(payload); err == nil {
			if again, err := ParseObjects(FormatObjects(objects...)); err != nil || !reflect.DeepEqual(objects, again) {
				t.Fatalf("%#v reads back as %#v: %v", objects, again, err)
			}
		}
		if value, err := ParseValue(payload); err == nil {
			if again, err := ParseValue(value.Reply()); err != nil || again.Key != value.Key || !slices.Equal(again.Fields, value.Fields) {
				t.Fatalf("%q reads back as %q: %v", value, again, err)
			}
		}
		if frame, err := ParseFrame(payload); err == nil && !bytes.Equal(frame.Bytes(), payload) {
			t.Fatalf("% X is written as % X", payload, frame.Bytes())
		}
		if data, err := ParseNibbles(payload); err == nil && !bytes.Equal(Nibbles(data), payload) {
			t.Fatalf("% X is written as % X", payload, Nibbles(data))
		}
	})
}
