//go:build !linux

package jacktest

import "syscall"

// diesWithParent is something that only Linux offers.
func diesWithParent() *syscall.SysProcAttr { return nil }
