//go:build !linux

package redistest

import "os/exec"

// dieWithParent needs Linux. Elsewhere a test that panics may leave its server.
func dieWithParent(*exec.Cmd) {}
