package audiofile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// noise has 16-bit samples, which every lossless format keeps.
func noise(channels, frames int) audio.Buffer {
	random := rand.New(rand.NewPCG(1, 2))
	buffer := audio.New(48000, channels, frames)
	for _, channel := range buffer.Channels {
		for i := range channel {
			channel[i] = float32(random.IntN(1<<15)-1<<14) / (1 << 15)
		}
	}
	return buffer
}

func same(a, b audio.Buffer) bool {
	return a.SampleRate == b.SampleRate && slices.EqualFunc(a.Channels, b.Channels, slices.Equal)
}

func encoded(buffer audio.Buffer) []byte {
	var out bytes.Buffer
	must(0, Encode(&out, buffer))
	return out.Bytes()
}

func saved(t testing.TB, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	must(0, os.WriteFile(path, data, 0o600))
	return path
}

// converted has ffmpeg write a buffer in a format, to a file or, with no name, to a pipe.
func converted(t *testing.T, buffer audio.Buffer, name, options string) []byte {
	t.Helper()
	out := "-"
	if name != "" {
		out = filepath.Join(t.TempDir(), name)
	}
	arguments := slices.Concat([]string{"-v", "error", "-i", saved(t, "in.wav", encoded(buffer))},
		strings.Fields(options), []string{out})
	piped := must(exec.Command(testenv.Program(t, "ffmpeg"), arguments...).Output())
	if name == "" {
		return piped
	}
	return must(os.ReadFile(out))
}

func wantRefusal(t *testing.T, path, cause string) {
	t.Helper()
	if got, err := Read(path); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
		t.Errorf("%s: got %d frames, %v; want a refusal with %q", filepath.Base(path), got.Frames(), err, cause)
	}
}

func TestFormatsAreReadWholeAndRefusedWhenCut(t *testing.T) {
	want := noise(2, 150001)
	for name, options := range map[string]string{
		"16.wav": "-c:a pcm_s16le", "extensible.wav": "-c:a pcm_s24le",
		"32.wav": "-c:a pcm_s32le", "float.wav": "-c:a pcm_f32le",
		"rf64.wav": "-c:a pcm_s24le -rf64 always", "bwf.wav": "-c:a pcm_s24le -write_bext 1", "a.w64": "-c:a pcm_s32le",
		"a.aiff": "-c:a pcm_s24be", "a.caf": "-c:a pcm_s24le", "a.flac": "",
		"lossy.ogg": "", "lossy.opus": "", "lossy.mp3": "",
	} {
		data := converted(t, want, name, options)
		got, err := Read(saved(t, name, data))
		if err != nil || got.Frames() != want.Frames() || !strings.HasPrefix(name, "lossy") && !same(got, want) {
			t.Errorf("%s: got %d frames that are not the %d written, %v", name, got.Frames(), want.Frames(), err)
		}
		wantRefusal(t, saved(t, name, data[:len(data)*3/4]), "truncated")
	}
}

func TestASpareBufferLeavesNoTrace(t *testing.T) {
	var spare audio.Buffer
	for _, want := range []audio.Buffer{noise(2, 30_000), noise(2, 1001), noise(1, 500), noise(3, 500), noise(3, 90_000)} {
		got, err := ReadInto(spare, saved(t, "take.wav", encoded(want)))
		if err != nil || !same(got, want) {
			t.Errorf("%d frames of %d channels: %v", want.Frames(), len(want.Channels), err)
		}
		spare = got
	}
}

func TestAnOggWithADamagedPageIsRefused(t *testing.T) {
	for _, name := range []string{"a.ogg", "a.opus"} {
		data := converted(t, noise(1, 15*48000), name, "")
		data[len(data)/2] ^= 0xFF
		wantRefusal(t, saved(t, name, data), "truncated")
	}
}

func TestStreamedFilesAreReadToTheirEnd(t *testing.T) {
	want := noise(2, 20000)
	for _, options := range []string{"-f wav", "-f wav -rf64 always -c:a pcm_s24le",
		"-f aiff -c:a pcm_s24be", "-f w64", "-f flac"} {
		if got, err := Read(saved(t, "take", converted(t, want, "", options))); err != nil || !same(got, want) {
			t.Errorf("%s: got %d frames, %v", options, got.Frames(), err)
		}
	}
}

const riffSizeAt, dataSizeAt = 4, 40

func withSize(data []byte, size uint32) []byte {
	binary.LittleEndian.PutUint32(data[riffSizeAt:], size)
	binary.LittleEndian.PutUint32(data[dataSizeAt:], size)
	return data
}

func TestACrashedRecordersFileIsReadToItsLastWholeFrame(t *testing.T) {
	want := noise(2, 20000)
	for _, size := range []uint32{0, math.MaxUint32, 0x7FFFEFFC} {
		data := append(withSize(encoded(want), size), 1, 2, 3, 4)
		if got, err := Read(saved(t, "take.wav", data)); err != nil || !same(got, want) {
			t.Errorf("size %#x: got %d frames, %v", size, got.Frames(), err)
		}
	}
	wantRefusal(t, saved(t, "stale.wav", withSize(encoded(want), 6000)), "goes on past")
}

func TestChunksAfterTheSoundAreNotSound(t *testing.T) {
	tag := append([]byte("JUNK\x00\x20\x00\x00"), bytes.Repeat([]byte{'x'}, 0x2000)...)
	want := noise(1, 101)
	if got, err := Read(saved(t, "take.wav", append(encoded(want), tag...))); err != nil || !same(got, want) {
		t.Errorf("got %d frames, %v", got.Frames(), err)
	}
	wantRefusal(t, saved(t, "empty.wav", append(encoded(noise(1, 0)), tag...)), "no sound")
}

func TestSamplesThatAreNotSoundAreNamed(t *testing.T) {
	data := converted(t, noise(2, 24001), "float.wav", "-c:a pcm_f32le")
	for _, sample := range []float32{float32(math.NaN()), float32(math.Inf(-1)), 1e30} {
		binary.LittleEndian.PutUint32(data[len(data)-4:], math.Float32bits(sample))
		wantRefusal(t, saved(t, "float.wav", data), fmt.Sprintf("channel 2 has a sample of %v at 0.500 s", sample))
	}
}

func TestAHeaderCannotClaimMemory(t *testing.T) {
	data := converted(t, noise(2, 5000), "a.flac", "")
	const totalFramesAt = 22
	binary.BigEndian.PutUint32(data[totalFramesAt:], 48000*590)
	path := saved(t, "a.flac", data)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	wantRefusal(t, path, "truncated")
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 4<<20 {
		t.Errorf("allocated %d bytes for a file of %d", allocated, len(data))
	}
}

func TestLimits(t *testing.T) {
	second := noise(1, 48000)
	for _, data := range [][]byte{encoded(second), converted(t, second, "", "-f flac")} {
		path := saved(t, "take", data)
		if got, err := readUpTo(audio.Buffer{}, path, time.Second); err != nil || !same(got, second) {
			t.Errorf("at the limit: %v", err)
		}
		if _, err := readUpTo(audio.Buffer{}, path, 999*time.Millisecond); err == nil || !strings.Contains(err.Error(), "limit of 999ms") {
			t.Errorf("past the limit: %v", err)
		}
	}
	wantRefusal(t, saved(t, "wide.wav", encoded(noise(33, 10))), "33 channels")
	wantRefusal(t, saved(t, "nothing.wav", nil), "no sound")
	wantRefusal(t, t.TempDir(), "folder")
}

func TestReadPart(t *testing.T) {
	whole := noise(2, 48000)
	path := saved(t, "take.wav", encoded(whole))
	for from, want := range map[time.Duration]audio.Buffer{
		250 * time.Millisecond: whole.Slice(12000, 36000), 750 * time.Millisecond: whole.Slice(36000, 48000),
		time.Minute: whole.Slice(0, 0),
	} {
		if got, err := ReadPart(path, from, 500*time.Millisecond); err != nil || !same(got, want) {
			t.Errorf("from %v: got %d frames, %v", from, got.Frames(), err)
		}
	}
}

func TestConcurrentErrorsKeepTheirOwnCause(t *testing.T) {
	var group sync.WaitGroup
	for cause, data := range map[string][]byte{"not recognised": bytes.Repeat([]byte("text"), 20),
		"'data' chunk": encoded(noise(1, 9))[:36]} {
		path := saved(t, "take.wav", data)
		group.Go(func() {
			for range 300 {
				wantRefusal(t, path, cause)
			}
		})
	}
	group.Wait()
}

func TestIsAudio(t *testing.T) {
	for name, want := range map[string]bool{"a/take 2.WAV": true, "b.flac": true,
		"a/._take.wav": false, ".DS_Store": false, "take.wav.asd": false} {
		if IsAudio(name) != want {
			t.Errorf("IsAudio(%q) is not %v", name, want)
		}
	}
}

// streamed reads a file of any rate through Next, and interleaves it.
func streamed(path string) ([]float32, error) {
	reader, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	var samples []float32
	for {
		block, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return samples, nil
		} else if err != nil {
			return nil, err
		}
		for i := range block.Frames() {
			for _, channel := range block.Channels {
				samples = append(samples, channel[i])
			}
		}
	}
}

func TestPublicFilesMatchFFmpegOrAreRefusedByName(t *testing.T) {
	refused := map[string]string{
		"early-eof.wav": "truncated", "no-data.wav": "cannot be read", "incomplete-chunk.wav": "cannot be read",
		"inconsistent.wav": "gives a frame both", "pcmwaveformat-24bit-4byte-48kHz-stereo.wav": "gives a frame both",
		"extensible-24bit-4byte-48kHz-stereo.wav": "wrong end",
		"36bit.wav": "cannot be read", "45bit.wav": "cannot be read",
		"53bit.wav": "cannot be read", "64bit.wav": "cannot be read",
	}
	paths := must(filepath.Glob(testenv.Data(t, "audio-files/*")))
	if len(paths) == 0 {
		t.Fatal("audio-files is empty")
	}
files:
	for _, path := range paths {
		for suffix, cause := range refused {
			if strings.HasSuffix(path, suffix) {
				wantRefusal(t, path, cause)
				continue files
			}
		}
		got, err := streamed(path)
		// ffmpeg misreads big-endian WAV, so it is given the bare samples.
		arguments := []string{"-v", "error"}
		for part, format := range map[string]string{"float-be": "f32be", "be-1ch": "s32be", "be-3ch": "s24be"} {
			if strings.Contains(filepath.Base(path), part) {
				_, chunk, _ := bytes.Cut(must(os.ReadFile(path)), []byte("data"))
				path = saved(t, "bare", chunk[4:][:binary.BigEndian.Uint32(chunk)])
				arguments = append(arguments, "-f", format)
			}
		}
		raw, wantErr := exec.Command(testenv.Program(t, "ffmpeg"), append(arguments, "-i", path, "-f", "f32le", "-")...).Output()
		want := make([]float32, len(raw)/4)
		must(binary.Decode(raw, binary.LittleEndian, want))
		if err != nil || wantErr != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %d samples, %v; ffmpeg has %d, %v", filepath.Base(path), len(got), err, len(want), wantErr)
		}
	}
}

func BenchmarkReadTake(b *testing.B) {
	path := saved(b, "take.wav", encoded(noise(2, 12*48000)))
	for b.Loop() {
		must(Read(path))
	}
}
