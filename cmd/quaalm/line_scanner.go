package main

import (
	"bufio"
	"context"
	"io"
	"strings"
)

// readScans gives each serial number that is typed, until the input ends. Scanners end one with
// CR, LF or both, and some put a tab before that.
func readScans(in io.Reader) <-chan string {
	// The limit is longer than any serial number, so that a scan which is cut to it is still refused.
	const longestBytes, backlog = 1024, 64
	scans := make(chan string, backlog)
	go func() {
		defer close(scans)
		var typed []byte
		for reader := bufio.NewReader(in); ; {
			next, err := reader.ReadByte()
			if err == nil && next != '\r' && next != '\n' {
				typed = append(typed[:min(len(typed), longestBytes)], next)
				continue
			}
			if scan := strings.Trim(string(typed), " \t\uFEFF"); scan != "" {
				scans <- scan
			}
			if typed = nil; err != nil {
				return
			}
		}
	}()
	return scans
}

func nextScan(ctx context.Context, scans <-chan string) (scan string, more bool) {
	select {
	case scan, more = <-scans:
	case <-ctx.Done():
	}
	return scan, more
}
