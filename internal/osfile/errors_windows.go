package osfile

import (
	"errors"

	"golang.org/x/sys/windows"
)

// IsBrokenPipe reports whether err is from writing to a pipe that its reader has closed.
func IsBrokenPipe(err error) bool {
	return errors.Is(err, windows.ERROR_BROKEN_PIPE) || errors.Is(err, windows.ERROR_NO_DATA)
}

// isInUse reports whether a rename may have failed because another process has the file open.
func isInUse(err error) bool {
	return errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_SHARING_VIOLATION)
}
