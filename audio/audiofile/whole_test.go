package audiofile

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/audio"
)

// halfSilent has a bit rate that is far from its mean in either half.
func halfSilent(loudFirst bool) audio.Buffer {
	sound := noise(2, 96000)
	for _, channel := range sound.Channels {
		if clear(channel[:48000]); loudFirst {
			slices.Reverse(channel)
		}
	}
	return sound
}

func readPiped(t *testing.T, data []byte) (audio.Buffer, error) {
	t.Helper()
	source := must(newPipe(bytes.NewReader(data), io.NopCloser(nil)))
	defer source.close()
	return Read(source.path())
}

func TestAnMP3ThatStatesNoLengthIsReadWhole(t *testing.T) {
	for _, loudFirst := range []bool{true, false} {
		for name, options := range map[string]string{
			"a.mp3": "-q:a 2 -write_xing 0", "mpeg2.mp3": "-q:a 2 -write_xing 0 -ar 24000", "a.wav": "-c:a libmp3lame -q:a 2",
		} {
			got, err := Read(saved(t, name, converted(t, halfSilent(loudFirst), name, options)))
			if seconds := got.Duration().Seconds(); err != nil || seconds < 2 || seconds > 2.1 {
				t.Errorf("%s: got %.3f s of 2, %v", name, seconds, err)
			}
		}
	}
}

func TestJoinedFilesAreRefused(t *testing.T) {
	for _, name := range []string{"a.mp3", "a.ogg", "a.opus", "a.wav", "a.aiff", "a.w64", "a.caf", "a.flac"} {
		joined := slices.Concat(converted(t, noise(2, 24000), name, ""), converted(t, noise(2, 96000), name, ""))
		cause := "joined"
		if name == "a.flac" {
			cause = "damaged"
		}
		wantRefusal(t, saved(t, name, joined), cause)
		if got, err := readPiped(t, joined); err == nil && got.Frames() < 120000 {
			t.Errorf("%s through a pipe: got %d frames", name, got.Frames())
		}
	}
}

func TestASmallLossIsRefused(t *testing.T) {
	tagged := converted(t, noise(2, 144000), "a.mp3", "")
	wantRefusal(t, saved(t, "cut.mp3", tagged[:len(tagged)*95/100]), "truncated")
	untagged := converted(t, noise(2, 48000), "a.mp3", "-write_xing 0")
	clear(untagged[5000:6000])
	wantRefusal(t, saved(t, "hole.mp3", untagged), "damaged")

	pages := strings.SplitAfter(string(converted(t, noise(1, 48000), "a.ogg", "-page_duration 50000")), "OggS")
	wantRefusal(t, saved(t, "page.ogg", []byte(strings.Join(slices.Delete(slices.Clone(pages), 8, 9), ""))),
		"a page is missing")
	wantRefusal(t, saved(t, "end.ogg", []byte(strings.TrimSuffix(strings.Join(pages[:10], ""), "OggS"))), "truncated")
}

func TestSoundAfterASilenceAtTheStatedEndIsNotDropped(t *testing.T) {
	data := encoded(halfSilent(false))
	binary.LittleEndian.PutUint32(data[dataSizeAt:], 6000)
	wantRefusal(t, saved(t, "stale.wav", data), "goes on past")
}
