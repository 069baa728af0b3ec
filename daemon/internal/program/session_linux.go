package program

import "syscall"

// ownSession also has the kernel end the process if quaalm is killed.
func ownSession() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL}
}
