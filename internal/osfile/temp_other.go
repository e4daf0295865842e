//go:build !unix || aix

package osfile

import (
	"errors"
	"os"
	"runtime"
	"time"
)

// Windows refuses to remove a file that is open, so that marks a temporary file as in use. The
// other systems here have no such test, and keep their abandoned files.

func markInUse(*os.File) bool { return true }

func removeIfAbandoned(name string) {
	const minAge = 10 * time.Second // A writer closes its file just before it renames it.
	if info, err := os.Lstat(name); err == nil && runtime.GOOS == "windows" && time.Since(info.ModTime()) > minAge {
		_ = os.Remove(name) // This fails if the file is in use.
	}
}

// finishTemp closes a temporary file, and renames it to path or removes it if path is empty.
func finishTemp(file *os.File, path string) error {
	if err := file.Close(); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return renameOrRemove(file.Name(), path)
}
