package redistest

import (
	"os/exec"
	"syscall"
)

// dieWithParent has the kernel kill cmd when this process exits, so that a test that
// panics or times out leaves no server running.
func dieWithParent(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
