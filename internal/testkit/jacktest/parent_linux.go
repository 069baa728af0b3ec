package jacktest

import "syscall"

// diesWithParent keeps a test binary that crashes or times out from leaving a server behind.
func diesWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
