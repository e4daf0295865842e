package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"

	"github.com/gofrs/flock"
	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/internal/osfile"
)

// A destination is where a filter will be saved: either standard output, or a file that is
// locked so that no other run changes it in the meantime.
type destination struct {
	path     string
	existing fs.FileInfo // nil if there is no file yet
	lock     *flock.Flock
}

// lockDestination locks the file at path, waiting if another run holds the lock. The path
// "-" means standard output, which needs no lock. The caller must call release.
func lockDestination(path string) (d destination, err error) {
	d.path = path
	if path == "-" {
		if isTerminal(os.Stdout) {
			return d, errors.New("a filter is binary data, and cannot be written to a terminal: name a file, or redirect the output")
		}
		return d, nil
	}
	if path == "" {
		return d, errors.New("the name of the file to save to is empty")
	}
	resolved, _, err := osfile.Resolve(path)
	if errors.Is(err, osfile.ErrNotRegularFile) {
		err = errors.New(`it is not a regular file; name one, or give -o "-" for standard output`)
	}
	if err == nil {
		// Lock a separate file, because saving replaces the filter's own file.
		d.lock, err = lockFile(resolved+".lock", func() { logf("waiting for another run to finish with %s", path) })
	}
	if err != nil {
		return d, fmt.Errorf("cannot save to %s: %w", path, err)
	}
	d.existing, _ = os.Stat(path) // The file may not exist yet.
	return d, nil
}

// lockFile creates and locks the file at path. If it has to wait, it first calls onWait,
// at most once.
func lockFile(path string, onWait func()) (*flock.Flock, error) {
	for {
		l := flock.New(path, flock.SetPermissions(0o666))
		locked, err := l.TryLock()
		if err == nil && !locked {
			onWait()
			onWait, err = func() {}, l.Lock()
		}
		if err != nil {
			return nil, err
		}
		// The previous holder may have removed the file, and another run may have created
		// a new one. If path now names another file, try again.
		held, err := l.Stat()
		if current, statErr := os.Stat(path); err == nil && statErr == nil && os.SameFile(held, current) {
			return l, nil
		}
		if err := errors.Join(err, l.Close()); err != nil {
			return nil, err
		}
	}
}

// release removes the lock file and unlocks it. It ignores errors, because the lock is
// released when the process exits and a leftover lock file is harmless.
func (d destination) release() {
	if d.lock == nil {
		return
	}
	info, err := d.lock.Stat()
	if runtime.GOOS == "windows" {
		// Windows cannot remove an open file, so close it first. If another run has it open, the
		// removal fails, and that run removes it later.
		_ = d.lock.Close()
	}
	if err == nil && info.Size() == 0 { // A lock file is empty. One that is not holds user data.
		_ = os.Remove(d.lock.Path())
	}
	_ = d.lock.Close()
}

// hasData reports whether saving would overwrite a file that is not empty.
func (d destination) hasData() bool { return d.existing != nil && d.existing.Size() > 0 }

// holdsOtherData reports whether saving would overwrite something that is not a filter. A damaged
// filter counts as a filter.
func (d destination) holdsOtherData() bool {
	return d.hasData() && (!beginsAsFilter(d.path) || isDiff(d.path))
}

// outputFlags holds -o and --force.
type outputFlags struct {
	outputPath string
	force      bool
}

func (o *outputFlags) addFlags(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVarP(&o.outputPath, "output", "o", "", usage)
	cmd.Flags().BoolVar(&o.force, "force", false, "let -o replace a file that is not a filter")
}

// lock is lockDestination for the file of -o, which it refuses to overwrite by mistake.
func (o *outputFlags) lock() (destination, error) {
	d, err := lockDestination(o.outputPath)
	if err == nil && !o.force && d.holdsOtherData() {
		d.release()
		err = fmt.Errorf("%s is not a filter, and -o would replace it: name another file, or add --force", o.outputPath)
	}
	return d, err
}

// savedForm returns f in one of its two saved forms, with a label.
func savedForm(f anyFilter, compressed bool, label string) io.WriterTo {
	if compressed {
		return withLabel(writerTo(f.WriteCompressed), label)
	}
	return withLabel(f, label)
}

// write saves contents at the destination, and must be the last step of a run. Before saving to a
// file it starts catching signals, because an interrupted save would leave a temporary
// file behind.
func (d destination) write(contents io.WriterTo) error {
	if d.path == "-" {
		_, err := contents.WriteTo(os.Stdout)
		return err
	}
	catchSignals()
	return osfile.Replace(d.path, contents)
}
