// Package atomicfile replaces a file all at once: whatever fails, and whenever
// the process or the machine stops, the path has the old contents or the new.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// Write puts contents at path. A file that is there keeps its permissions, and
// a symbolic link stays one.
func Write(path string, contents io.WriterTo) error {
	path, err := follow(path)
	if err != nil {
		return err
	}
	perm := fs.FileMode(0o666) // less the umask, as os.Create would
	old, err := os.Stat(path)
	switch {
	case err == nil && !old.Mode().IsRegular():
		return errors.New("it is not a regular file")
	case err == nil:
		perm = old.Mode().Perm()
	case !errors.Is(err, fs.ErrNotExist):
		return err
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
		if err := temp.Chmod(perm); err != nil && !errors.Is(err, errors.ErrUnsupported) {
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
	return syncFolder(folder + ".")
}

// follow returns where a chain of symbolic links ends, be there a file or not.
// Paths are not cleaned, since ".." after a linked folder is not lexical.
func follow(path string) (string, error) {
	const maxLinks = 40
	if path == "" {
		return "", errors.New("the path is empty")
	}
	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil
		}
		if folder, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = folder + target
		}
		path = target
	}
	return "", errors.New("too many levels of symbolic links")
}

// syncFolder makes a rename durable, on the systems that have a way to.
func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	folder, err := os.Open(path)
	if err == nil {
		err = errors.Join(folder.Sync(), folder.Close())
	}
	if err != nil && !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return fmt.Errorf("the new file is in place, but a crash could still undo that: %w", err)
	}
	return nil
}
