//go:build !windows

package osfile

import (
	"errors"
	"syscall"
)

// IsBrokenPipe reports whether err is from writing to a pipe that its reader has closed.
func IsBrokenPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

// isInUse is false, because an open file can be replaced here.
func isInUse(error) bool { return false }
