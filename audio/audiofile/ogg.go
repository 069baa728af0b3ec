package audiofile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
)

// libsndfile reads only the first of a chain of Ogg streams, and passes over a page that is damaged
// or missing. So the pages (RFC 3533) are walked here.

const (
	oggHeaderBytes = 27
	oggLongestPage = oggHeaderBytes + 255 + 255*255
	oggFirstPage   = 2 // flags
	oggLastPage    = 4
)

// oggCRCTable is for a CRC-32 that takes the highest bit first, which hash/crc32 does not offer.
var oggCRCTable = func() (table [256]uint32) {
	for i := range table {
		crc := uint32(i) << 24
		for range 8 {
			crc = crc<<1 ^ 0x04C11DB7*(crc>>31)
		}
		table[i] = crc
	}
	return table
}()

// nextOggPage returns the page that the reader is at, or nil if there is no whole and sound one.
func nextOggPage(reader *bufio.Reader) []byte {
	const crcAt = 22
	page, err := reader.Peek(oggHeaderBytes)
	if err != nil || string(page[:4]) != "OggS" {
		return nil
	}
	size := oggHeaderBytes + int(page[oggHeaderBytes-1])
	if page, err = reader.Peek(size); err != nil {
		return nil
	}
	for _, segmentBytes := range page[oggHeaderBytes:] {
		size += int(segmentBytes)
	}
	if page, err = reader.Peek(size); err != nil {
		return nil
	}
	var crc uint32
	for i, b := range page {
		if i >= crcAt && i < crcAt+4 {
			b = 0
		}
		crc = crc<<8 ^ oggCRCTable[byte(crc>>24)^b]
	}
	if crc != binary.LittleEndian.Uint32(page[crcAt:]) {
		return nil
	}
	return page
}

// walkOgg refuses a file whose first stream has a page missing, or is followed by another.
func walkOgg(file io.Reader) error {
	reader := bufio.NewReaderSize(file, 2*oggLongestPage)
	var serial, sequence uint32
	started, ended := false, false
	for at := 0; ; {
		page := nextOggPage(reader)
		if page == nil && ended {
			return nil
		}
		if page == nil {
			return fmt.Errorf("%w or damaged at byte %d: copy or record it again", errTruncated, at)
		}
		flags, pageSerial, pageSequence := page[5], binary.LittleEndian.Uint32(page[14:]), binary.LittleEndian.Uint32(page[18:])
		switch {
		case at == 0:
			serial, sequence = pageSerial, pageSequence
		case flags&oggFirstPage != 0 && started:
			return errJoined
		case pageSerial == serial && pageSequence != sequence+1:
			return fmt.Errorf("%w or damaged: a page is missing at byte %d; copy or record it again", errTruncated, at)
		case pageSerial == serial:
			sequence, started, ended = pageSequence, true, flags&oggLastPage != 0
		}
		skipped, _ := reader.Discard(len(page))
		at += skipped
	}
}
