//go:build unix && !aix

package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// A temporary file is in use while its writer holds an flock on it. The system releases that
// when the process ends, however it ends. Only the holder of the lock renames or removes a file.

// markInUse reports false if another save has locked the file in order to remove it. On a file
// system without locks it reports true, and nobody removes anything.
func markInUse(file *os.File) bool { return !errors.Is(tryLock(file), unix.EWOULDBLOCK) }

func tryLock(file *os.File) error { return unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB) }

func removeIfAbandoned(name string) {
	const flags = unix.O_NOFOLLOW | unix.O_NONBLOCK
	file, err := os.OpenFile(name, os.O_WRONLY|flags, 0) // NFS locks only a file that is open for writing.
	if err != nil {
		file, err = os.OpenFile(name, os.O_RDONLY|flags, 0)
	}
	if err != nil {
		return
	}
	defer func() { _ = file.Close() }() // nothing was written
	if err := tryLock(file); err == nil && stillNamed(file) {
		_ = os.Remove(name) // If this fails, the save uses another number.
	}
}

// finishTemp renames a temporary file to path, or removes it if path is empty, and closes it.
func finishTemp(file *os.File, path string) error {
	defer func() { _ = file.Close() }() // Sync has reported any error in writing.
	if !stillNamed(file) {
		return errors.New("its temporary file was removed while it was being written")
	}
	return renameOrRemove(file.Name(), path)
}
