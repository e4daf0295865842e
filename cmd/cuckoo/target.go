package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/gofrs/flock"

	"github.com/cuckoo/cuckoo/internal/osfile"
)

// A target is where a filter will be saved: standard output, or a file that no other
// run changes meanwhile.
type target struct {
	path string
	old  fs.FileInfo // nil if there is no file yet
	lock *flock.Flock
}

// claim waits for its turn at path. The caller must release it.
func claim(path string) (t target, err error) {
	if t.path = path; path == "-" {
		if isTerminal(os.Stdout) {
			return t, errors.New("a filter is not written to a terminal: name a file, or redirect the output")
		}
		return t, nil
	}
	resolved, _, err := osfile.Resolve(path)
	if errors.Is(err, osfile.ErrNoFile) {
		err = errors.New(`it is no regular file; name one, or give -o "-" for standard output`)
	}
	if err == nil {
		// The file itself cannot be locked, since saving replaces it.
		t.lock, err = lock(resolved+".lock", func() { tell("waiting for another run to finish with %s", path) })
	}
	if err != nil {
		return t, fmt.Errorf("cannot save to %q: %w", path, err)
	}
	t.old, _ = os.Stat(path) // It need not exist.
	return t, nil
}

func lock(path string, waiting func()) (*flock.Flock, error) {
	for {
		l := flock.New(path, flock.SetPermissions(0o666))
		locked, err := l.TryLock()
		if err == nil && !locked {
			waiting()
			waiting, err = func() {}, l.Lock()
		}
		if err != nil {
			return nil, err
		}
		// The last holder may have removed the file, and another run made a new one.
		held, err := l.Stat()
		if now, nowErr := os.Stat(path); err == nil && nowErr == nil && os.SameFile(held, now) {
			return l, nil
		}
		if err := errors.Join(err, l.Close()); err != nil {
			return nil, err
		}
	}
}

// release ignores failures: the lock ends with the process, and its file does no harm.
func (t target) release() {
	if t.lock == nil {
		return
	}
	if info, err := t.lock.Stat(); err == nil && info.Size() == 0 { // Any other is somebody's data.
		_ = os.Remove(t.lock.Path())
	}
	_ = t.lock.Close()
}

// occupied reports whether saving would replace any data.
func (t target) occupied() bool { return t.old != nil && t.old.Size() > 0 }

// save is the last step of a run. A signal does not cut it short, which would leave a
// temporary file behind.
func (t target) save(f set) error {
	if t.path == "-" {
		_, err := f.WriteTo(os.Stdout)
		return err
	}
	catchSignals()
	return f.SaveFile(t.path)
}
