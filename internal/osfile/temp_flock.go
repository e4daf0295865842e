//go:build unix && !aix

package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// A temporary file is in use while its writer holds an flock on it. The system releases that
// when the process ends, however it ends. Only the holder of the lock renames or removes a file.

// markInUse reports false if another save has removed the file, or is about to. On a file
// system without locks it reports true, and nobody removes anything.
func markInUse(file *os.File) bool {
	err := tryLock(file)
	return !errors.Is(err, unix.EWOULDBLOCK) && !wasRemoved(file)
}

// stillNamed reports whether the name under which a file was opened is sure to refer to it.
func stillNamed(file *os.File) bool {
	opened, openedErr := file.Stat()
	named, namedErr := os.Lstat(file.Name())
	return openedErr == nil && namedErr == nil && os.SameFile(opened, named)
}

// wasRemoved needs more evidence than that stillNamed is false, because some network file systems
// have no stable inode numbers.
func wasRemoved(file *os.File) bool {
	var stat unix.Stat_t
	return !stillNamed(file) && unix.Fstat(int(file.Fd()), &stat) == nil && stat.Nlink == 0
}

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
	if wasRemoved(file) {
		return errors.New("its temporary file was removed while it was being written")
	}
	return renameOrRemove(file.Name(), path)
}
