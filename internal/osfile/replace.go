// Package osfile has the file operations that differ between operating systems: replacing
// a file atomically, and mapping one into memory.
package osfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// ErrNotRegularFile is returned for a path that cannot be replaced because it names something
// other than a regular file.
var ErrNotRegularFile = errors.New("it is a folder, a device, a pipe or an open descriptor, and cannot be replaced: use WriteTo to write to a stream")

// Replace writes contents to path atomically, by writing a temporary file and renaming
// it. Whatever fails, and even if the process or the machine crashes, path has either the
// old contents or the new. The exception is Windows, which does not guarantee that a
// rename is atomic.
//
// If path is a symbolic link, the link stays and its target is replaced. If the file
// already exists, the new one gets its permissions. It gets its ACL only on Linux. If Replace
// returns an error, the existing file is unchanged. It removes the temporary files that earlier
// calls for path left when their process was killed.
//
// The error names the path.
func Replace(path string, contents io.WriterTo) error {
	if err := replace(path, contents); err != nil {
		return fmt.Errorf("saving %s: %w", path, err)
	}
	return nil
}

func replace(path string, contents io.WriterTo) error {
	path, old, err := Resolve(path)
	if err != nil {
		return err
	}
	perm := fs.FileMode(0o666) // The umask reduces this, as it does for os.Create.
	if old != nil {
		// Keep the temporary file private, or someone could open it before it has the old
		// file's permissions.
		perm &= 0o600
	}
	temp, err := createTemp(path, perm)
	if err != nil {
		return err
	}
	written := false
	defer func() { // This also runs if contents panics.
		if !written {
			_ = finishTemp(temp, "")
		}
	}()
	if old != nil {
		if err := inheritAccess(temp, path, old); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	if _, err := contents.WriteTo(temp); err != nil {
		return err
	}
	if err := temp.Sync(); err != nil {
		return err
	}
	written = true
	if err := finishTemp(temp, path); err != nil {
		return err
	}
	dir, _ := filepath.Split(path)
	syncDir(dir + ".")
	return nil
}

// Resolve follows symbolic links and returns the path that [Replace] would replace. old
// describes the file at that path, or is nil if there is none yet. The error is
// [ErrNotRegularFile] if the path names something other than a regular file.
func Resolve(path string) (resolved string, old fs.FileInfo, err error) {
	if resolved, err = followSymlinks(path); err != nil {
		return "", nil, err
	}
	old, err = os.Stat(resolved)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = nil
	case err == nil && !old.Mode().IsRegular():
		err = ErrNotRegularFile
	}
	return resolved, old, err
}

// followSymlinks returns the path at the end of a chain of symbolic links, whether or not
// a file exists there. It does not clean paths, because ".." after a link to a directory
// cannot be resolved lexically.
func followSymlinks(path string) (string, error) {
	const maxLinks = 40
	if path == "" {
		return "", errors.New("the path is empty")
	}
	for range maxLinks {
		dir, _ := filepath.Split(path)
		if isDescriptorDir(dir + ".") {
			return "", ErrNotRegularFile
		}
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil
		}
		if !filepath.IsAbs(target) {
			target = dir + target
		}
		path = target
	}
	return "", errors.New("too many levels of symbolic links")
}

// isDescriptorDir reports whether dir is /dev/fd or is under /proc, where a process's
// open file descriptors appear as links. Those links lead to whatever the shell opened,
// such as a log file, which must not be replaced.
func isDescriptorDir(dir string) bool {
	dir, _ = filepath.EvalSymlinks(dir) // If this fails, writing the file will fail too.
	if !filepath.IsAbs(dir) {
		cwd, _ := syscall.Getwd() // Unlike os.Getwd, this returns a path without symbolic links.
		dir = filepath.Join(cwd, dir)
	}
	return dir == "/dev/fd" || strings.HasPrefix(dir, "/proc/")
}

// syncDir makes a rename in the directory durable, if the operating system supports that
// and the directory is readable. It ignores errors, because the new file is already in
// place: at worst, a crash brings the old file back.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_, _ = dir.Sync(), dir.Close()
	}
}
