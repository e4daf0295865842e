//go:build !unix

package osfile

import (
	"io/fs"
	"os"
)

// inheritAccess gives temp the permission bits of the old file.
func inheritAccess(temp *os.File, _ string, old fs.FileInfo) error {
	return temp.Chmod(old.Mode().Perm())
}
