//go:build unix

package osfile

import (
	"io/fs"
	"os"
	"syscall"
)

// inheritAccess gives temp the owner, group and permissions of the old file at path, as
// far as the process is allowed to. If the group cannot be kept, it reduces the
// permissions so that no other user gains access.
func inheritAccess(temp *os.File, path string, old fs.FileInfo) error {
	stat, perm := old.Sys().(*syscall.Stat_t), old.Mode().Perm()
	_ = temp.Chown(-1, int(stat.Gid)) // Stat, below, shows whether this worked.
	tempInfo, err := temp.Stat()
	if err != nil {
		return err
	}
	sameGroup := tempInfo.Sys().(*syscall.Stat_t).Gid == stat.Gid
	if !sameGroup {
		// With a different group, some users move from the "group" class to "others", and
		// some the other way. Give both classes only the permissions that both had.
		both := perm & (perm >> 3) & 0o7
		perm = perm&0o700 | both<<3 | both
	}
	hasACL, err := inheritACL(temp, path, sameGroup)
	if err == nil && !hasACL {
		err = temp.Chmod(perm)
	}
	// Change the owner last, because only a file's owner is sure to be allowed to make
	// the changes above. If this fails, the file stays owned by the user who wrote it.
	_ = temp.Chown(int(stat.Uid), -1)
	return err
}
