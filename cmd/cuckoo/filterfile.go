package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/gofrs/flock"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/osfile"
)

// The kinds of filter that the commands load. A file saved with string keys can be loaded
// with []byte keys, and uint32 is only an upper limit on the fingerprint width, so these
// types can load a file of any width.
type (
	fixedFilter    = filter.Filter[[]byte, uint32]
	growingFilter  = filter.Growing[[]byte]
	expiringFilter = filter.Expiring[[]byte, uint32]
	rotatingFilter struct {
		*filter.Rotating[[]byte, uint32]
	}
)

// anyFilter is the interface that all the kinds of filter share.
type anyFilter interface {
	ContainsBatch(dst []bool, keys [][]byte) []bool
	InsertBatch(keys [][]byte) (int, error)
	InsertUniqueBatch(dst []bool, keys [][]byte) ([]bool, error)
	Stats() filter.Stats
	WriteTo(w io.Writer) (int64, error)
	SaveFile(path string) error
	UnmarshalBinary(data []byte) error
}

func (r rotatingFilter) InsertBatch(keys [][]byte) (int, error) {
	r.Rotating.InsertBatch(keys)
	return len(keys), nil
}

func (r rotatingFilter) InsertUniqueBatch(dst []bool, keys [][]byte) ([]bool, error) {
	return r.Rotating.InsertUniqueBatch(dst, keys), nil
}

// A savedFilter is a filter file whose header has been read.
type savedFilter struct {
	path string
	format.Header
	data []byte // the whole file, if it came from a stream and so cannot be reopened
}

func openFilterFile(path string) (*os.File, error) {
	if path == "-" {
		if isTerminal(os.Stdin) {
			return nil, errors.New("a filter cannot be read from a terminal: name its file")
		}
		return os.Stdin, nil
	}
	return os.Open(path)
}

// readHeader reads the header of the filter at path. It returns an error if lines cannot
// be looked up in that filter.
func readHeader(path string) (s savedFilter, err error) {
	f, err := openFilterFile(path)
	if err != nil {
		return s, err
	}
	defer func() { _ = f.Close() }() // The file was only read.
	var data bytes.Buffer
	s.path = path
	s.Header, err = format.NewStreamReader(io.TeeReader(f, &data)).Header(0)
	switch {
	case err != nil:
	case s.Kind == format.KindDump || s.Kind == format.KindRedis:
		err = fmt.Errorf("it is %v", s.Kind)
	case s.Hasher.Name != "XXH3":
		err = fmt.Errorf("its keys were hashed by %s, which only the program that saved it can repeat", s.Hasher.Name)
	case s.Hasher.Key != "string":
		err = fmt.Errorf("its keys are of type %s, and lines are strings", s.Hasher.Key)
	case s.Pairing.Custom:
		err = fmt.Errorf("its pairing, %s, is known only to the program that saved it", s.Pairing.Name)
	}
	if info, statErr := f.Stat(); err == nil && (path == "-" || statErr != nil || !info.Mode().IsRegular()) {
		_, err = data.ReadFrom(f)
		s.data = data.Bytes()
	}
	return s, withPath(path, err)
}

// withPath prefixes err with the name of the filter's file, and rewords io.EOF to say that
// the file is empty. It returns nil if err is nil.
func withPath(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF):
		err = errors.New("it is empty, and so is no filter")
	}
	if path == "-" {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}

// load reads the whole filter.
func (s savedFilter) load() (anyFilter, error) {
	switch s.Kind {
	case format.KindGrowing:
		return loadAs(s, filter.LoadGrowing[[]byte])
	case format.KindExpiring:
		return loadAs(s, filter.LoadExpiring[[]byte, uint32])
	case format.KindRotating:
		r, err := loadAs(s, filter.LoadRotating[[]byte, uint32])
		return rotatingFilter{r}, err
	default:
		return loadAs(s, filter.LoadFile[[]byte, uint32])
	}
}

func loadAs[S any, P interface {
	*S
	UnmarshalBinary([]byte) error
}](s savedFilter, fromFile func(string, ...filter.Option) (P, error)) (P, error) {
	if s.data == nil {
		return fromFile(s.path) // Its errors already include the path.
	}
	f := P(new(S))
	return f, withPath(s.path, f.UnmarshalBinary(s.data))
}

func loadFilter(path string) (anyFilter, error) {
	s, err := readHeader(path)
	if err != nil {
		return nil, err
	}
	return s.load()
}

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
			return d, errors.New("a filter is not written to a terminal: name a file, or redirect the output")
		}
		return d, nil
	}
	resolved, _, err := osfile.Resolve(path)
	if errors.Is(err, osfile.ErrNotRegularFile) {
		err = errors.New(`it is no regular file; name one, or give -o "-" for standard output`)
	}
	if err == nil {
		// Lock a separate file, because saving replaces the filter's own file.
		d.lock, err = lockFile(resolved+".lock", func() { logf("waiting for another run to finish with %s", path) })
	}
	if err != nil {
		return d, fmt.Errorf("cannot save to %q: %w", path, err)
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
	if info, err := d.lock.Stat(); err == nil && info.Size() == 0 { // A lock file is empty. One that is not holds user data.
		_ = os.Remove(d.lock.Path())
	}
	_ = d.lock.Close()
}

// hasData reports whether saving would overwrite a file that is not empty.
func (d destination) hasData() bool { return d.existing != nil && d.existing.Size() > 0 }

// save writes f to the destination, and must be the last step of a run. Before saving to a
// file it starts catching signals, because an interrupted save would leave a temporary
// file behind.
func (d destination) save(f anyFilter) error {
	if d.path == "-" {
		_, err := f.WriteTo(os.Stdout)
		return err
	}
	catchSignals()
	return f.SaveFile(d.path)
}
