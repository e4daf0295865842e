//go:build unix

package osfile

import (
	"io/fs"
	"os"
	"syscall"
)

// inheritAccess gives temp the owner, group and permissions of the old file at
// path, as far as the process may, and lets nobody else do more than before.
func inheritAccess(temp *os.File, path string, old fs.FileInfo) error {
	stat, perm := old.Sys().(*syscall.Stat_t), old.Mode().Perm()
	_ = temp.Chown(-1, int(stat.Gid)) // the outcome is read back
	now, err := temp.Stat()
	if err != nil {
		return err
	}
	sameGroup := now.Sys().(*syscall.Stat_t).Gid == stat.Gid
	if !sameGroup {
		// Members of either group may now count as others, or the other way round.
		both := perm & (perm >> 3) & 0o7
		perm = perm&0o700 | both<<3 | both
	}
	hasACL, err := inheritACL(temp, path, sameGroup)
	if err == nil && !hasACL {
		err = temp.Chmod(perm)
	}
	// This comes last, as only a file's owner is sure to be allowed the rest. If
	// it is refused, the file belongs to its writer.
	_ = temp.Chown(int(stat.Uid), -1)
	return err
}
