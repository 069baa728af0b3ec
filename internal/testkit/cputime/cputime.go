// Package cputime adds processor time to a benchmark's figures. Other work on the machine lengthens
// it far less than it lengthens the time on the clock.
package cputime

import (
	"syscall"
	"testing"
	"time"
)

// Loop runs a benchmark's operation in [testing.B.Loop], and reports as cpu-ms/op the processor time
// that the whole process used on all cores.
func Loop(b *testing.B, operation func()) {
	began := used(b)
	for b.Loop() {
		operation()
	}
	b.ReportMetric(float64((used(b)-began).Milliseconds())/float64(b.N), "cpu-ms/op")
}

func used(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
