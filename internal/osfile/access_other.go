//go:build !unix

package osfile

import (
	"io/fs"
	"os"
)

func inheritAccess(temp *os.File, _ string, old fs.FileInfo) error {
	return temp.Chmod(old.Mode().Perm())
}
