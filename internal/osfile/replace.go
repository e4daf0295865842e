// Package osfile has the file operations that differ between operating systems: replacing
// a file atomically, and mapping one into memory.
package osfile

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// ErrNoFile reports a path that no file can replace.
var ErrNoFile = errors.New("it is a folder, a device, a pipe or an open descriptor, and cannot be replaced: use WriteTo to write to a stream")

// Replace writes contents to path atomically: whatever fails, and whenever the process or
// the machine stops, the path has the old contents or the new. Only Windows does not
// promise that of a rename.
//
// A symbolic link stays a link, and nobody gains access to a file that exists already.
// After an error, that file is unchanged.
func Replace(path string, contents io.WriterTo) error {
	path, old, err := Resolve(path)
	if err != nil {
		return err
	}
	perm := fs.FileMode(0o666) // less the umask, as os.Create would
	if old != nil {
		perm &= 0o600 // or someone could open it before it has the old file's access
	}
	folder, _ := filepath.Split(path)
	temp, err := os.OpenFile(folder+".cuckoo-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	defer func() { // both fail, harmlessly, after a success
		_ = temp.Close()
		_ = os.Remove(temp.Name())
	}()
	if old != nil {
		if err := inheritAccess(temp, path, old); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	if _, err := contents.WriteTo(temp); err != nil {
		return err
	}
	if err := errors.Join(temp.Sync(), temp.Close()); err != nil {
		return err
	}
	if err := os.Rename(temp.Name(), path); err != nil {
		return err
	}
	syncFolder(folder + ".")
	return nil
}

// Resolve returns the path that Replace would replace, and the file there if any.
func Resolve(path string) (resolved string, old fs.FileInfo, err error) {
	if resolved, err = follow(path); err != nil {
		return "", nil, err
	}
	switch old, err = os.Stat(resolved); {
	case errors.Is(err, fs.ErrNotExist):
		err = nil
	case err == nil && !old.Mode().IsRegular():
		err = ErrNoFile
	}
	return resolved, old, err
}

// follow returns where a chain of symbolic links ends, be there a file or not.
// Paths are not cleaned, since ".." after a linked folder is not lexical.
func follow(path string) (string, error) {
	const maxLinks = 40
	if path == "" {
		return "", errors.New("the path is empty")
	}
	for range maxLinks {
		folder, _ := filepath.Split(path)
		if listsDescriptors(folder + ".") {
			return "", ErrNoFile
		}
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil
		}
		if !filepath.IsAbs(target) {
			target = folder + target
		}
		path = target
	}
	return "", errors.New("too many levels of symbolic links")
}

// listsDescriptors reports whether a folder names a process's open files. Its
// links lead to whatever the shell opened, such as a log.
func listsDescriptors(folder string) bool {
	folder, _ = filepath.EvalSymlinks(folder) // if it fails, so will the save
	if !filepath.IsAbs(folder) {
		here, _ := syscall.Getwd() // unlike os.Getwd, through no link
		folder = filepath.Join(here, folder)
	}
	return folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/")
}

// syncFolder makes a rename durable, if the system has a way and the folder may
// be read. A failure is no error, since the new file is in place: the worst that
// follows is a crash that brings the old one back.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
}
