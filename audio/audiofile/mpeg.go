package audiofile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
)

// libsndfile stops an MP3 at the length in its Xing tag, or at a guess from the first frame's bit
// rate where it has none. So the MPEG frames are counted here.

const (
	mpegHeaderBytes = 4
	// Two of the longest MPEG frames and a third's header fit in this.
	mpegLookAhead = 8192
	// mostMPEGSamples is the number of samples of a channel in the longest MPEG frame.
	mostMPEGSamples = 1152
)

// mpegStream is what a walk over a file's MPEG frames found.
type mpegStream struct {
	from, to int64 // bytes, from the first frame to the end of the last
	frames   int   // MPEG frames
	samples  int   // of one channel
	// taggedFrames is the number that the Xing tag states, or 0 without one. The tag's own frame is not among them.
	taggedFrames int
}

// mpegBitRates are in kbit/s, for MPEG-1 and then for MPEG-2 and 2.5, by layer.
var mpegBitRates = [2][3][15]int{
	{
		{0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
		{0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
		{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
	},
	{
		{0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
		{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
		{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
	},
}

// mpegFrame returns the size in bytes and in samples of the frame that data starts with, or zeros.
func mpegFrame(data []byte) (size, samples int) {
	if len(data) < mpegHeaderBytes || data[0] != 0xFF || data[1]&0xE0 != 0xE0 {
		return 0, 0
	}
	version, layer := int(data[1]>>3&3), 4-int(data[1]>>1&3)
	bitRateIndex, rateIndex, padding := data[2]>>4, data[2]>>2&3, int(data[2]>>1&1)
	isReserved := version == 1 || layer == 4 || bitRateIndex == 15 || rateIndex == 3
	isFreeFormat := bitRateIndex == 0 // the header does not give the size
	if isReserved || isFreeFormat {
		return 0, 0
	}
	halvings := [...]int{2, 0, 1, 0}[version]
	sampleRate := [...]int{44100, 48000, 32000}[rateIndex] >> halvings
	bitRate := 1000 * mpegBitRates[min(halvings, 1)][layer-1][bitRateIndex]
	switch {
	case layer == 1:
		return 4 * (12*bitRate/sampleRate + padding), 384
	case layer == 3 && halvings > 0:
		return 72*bitRate/sampleRate + padding, 576
	}
	return 144*bitRate/sampleRate + padding, mostMPEGSamples
}

// startsMPEGRun tells a frame from other bytes that look like a header, by the two that follow it.
func startsMPEGRun(data []byte) bool {
	for range 3 {
		size, _ := mpegFrame(data)
		if size == 0 {
			return false
		}
		if size >= len(data) {
			return size == len(data)
		}
		data = data[size:]
	}
	return true
}

// id3Bytes is the size of the ID3 tag that data starts with, or 0.
func id3Bytes(data []byte) int {
	const version1Bytes, headerBytes = 128, 10
	switch {
	case bytes.HasPrefix(data, []byte("TAG")):
		return version1Bytes
	case bytes.HasPrefix(data, []byte("ID3")) && len(data) >= headerBytes:
		return headerBytes + int(data[6]&0x7F)<<21 + int(data[7]&0x7F)<<14 + int(data[8]&0x7F)<<7 + int(data[9]&0x7F)
	}
	return 0
}

// xingFrames is the number of frames that a Xing tag in the given frame states, or 0.
func xingFrames(frame []byte) int {
	const latestTag, tagBytes, hasFrames = 38, 12, 1
	for at := mpegHeaderBytes; at <= latestTag && at+tagBytes <= len(frame); at++ {
		if name := string(frame[at : at+4]); (name == "Xing" || name == "Info") && frame[at+7]&hasFrames != 0 {
			return int(binary.BigEndian.Uint32(frame[at+8:]))
		}
	}
	return 0
}

// walkMPEG refuses a file that the decoder would not read to its end, or would read with a part left out.
func walkMPEG(file io.Reader) (stream mpegStream, _ error) {
	reader := bufio.NewReaderSize(file, 8*mpegLookAhead)
	inRun, strayBytes := false, 0
	for at := int64(0); ; {
		ahead, _ := reader.Peek(mpegLookAhead) // the decoder meets the same error next, and reports it
		if len(ahead) == 0 {
			break
		}
		size, samples := mpegFrame(ahead)
		isWholeFrame := size > 0 && size <= len(ahead)
		if inRun = isWholeFrame && (inRun || startsMPEGRun(ahead)); !inRun {
			if size = id3Bytes(ahead); size == 0 {
				size, strayBytes = 1, strayBytes+1
			}
		} else {
			if stream.frames == 0 {
				stream.from, stream.taggedFrames = at, xingFrames(ahead[:size])
			} else if strayBytes > 0 {
				return stream,
					fmt.Errorf("it is damaged before byte %d, where its MPEG frames break off: copy or export it again",
						at)
			}
			stream.to, stream.frames, stream.samples, strayBytes = at+int64(size), stream.frames+1, stream.samples+samples, 0
		}
		skipped, _ := reader.Discard(size)
		at += int64(skipped)
	}
	// Encoders differ on whether the count includes the tag's frame and the last one.
	if stream.taggedFrames > 0 && stream.frames > stream.taggedFrames+2 {
		return stream, errJoined
	}
	return stream, nil
}
