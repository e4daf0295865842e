package osfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// The temporary files for a path have numbered names, such as .seen.cf.cuckoo-0.tmp. So a save
// finds those that a killed process left without listing a directory, which may be huge.

// namesAlwaysChecked is how many numbers a save looks at, even if they have no file. It takes
// that many simultaneous saves of one path to leave a file with a higher number.
const namesAlwaysChecked = 32

// maxLostFiles is how many new temporary files may vanish before a save gives up.
const maxLostFiles = 100

func tempName(path string, number int) string {
	const maxBase = 200 // bytes; most file systems allow 255
	dir, base := filepath.Split(path)
	if len(base) > maxBase {
		base = strings.ToValidUTF8(base[:maxBase], "")
	}
	return fmt.Sprintf("%s.%s.cuckoo-%d.tmp", dir, base, number)
}

// createTemp removes the abandoned temporary files of path, and creates a new one. The file is
// marked as in use until it is closed.
func createTemp(path string, perm fs.FileMode) (*os.File, error) {
	for number := 0; ; number++ {
		name := tempName(path, number)
		if info, err := os.Lstat(name); err == nil && info.Mode().IsRegular() {
			removeIfAbandoned(name)
		} else if err != nil && number >= namesAlwaysChecked-1 {
			break
		}
	}
	for number, lost := 0, 0; lost < maxLostFiles; number++ {
		file, err := os.OpenFile(tempName(path, number), os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		// Until it is marked, another save may take the file for an abandoned one.
		if marked := markInUse(file); marked {
			return file, nil
		}
		_ = file.Close() // nothing was written
		lost++
	}
	return nil, errors.New("its temporary files keep being removed")
}

// renameOrRemove renames a temporary file to path. It removes the file if that fails, or if path
// is empty.
func renameOrRemove(name, path string) (err error) {
	if path != "" {
		err = retryWhile(isInUse, func() error { return os.Rename(name, path) })
	}
	if path == "" || err != nil {
		_ = os.Remove(name) // The first error says more.
	}
	return err
}

// retryWhile calls try until it succeeds or its error is not temporary, for about two seconds at most. On Windows, a
// reader or a virus scanner keeps a file from being replaced while it has that open.
func retryWhile(isTemporary func(error) bool, try func() error) error {
	for pause := time.Millisecond; ; pause *= 2 {
		if err := try(); err == nil || !isTemporary(err) || pause > 1500*time.Millisecond {
			return err
		}
		time.Sleep(pause)
	}
}
