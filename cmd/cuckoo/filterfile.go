package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// The kinds of filter that the commands load. Their keys are the hashes of lines: see prehashed.
// uint32 is only an upper limit on the fingerprint width, so these types can load a file of any width.
type (
	fixedFilter    = filter.Filter[uint64, uint32]
	growingFilter  = filter.Growing[uint64]
	expiringFilter = filter.Expiring[uint64, uint32]
	rotatingFilter struct {
		*filter.Rotating[uint64, uint32]
	}
)

// anyFilter is a filter of any kind that can be changed and saved.
type anyFilter interface {
	filter.Set[uint64]
	InsertBatch(keys []uint64) (int, error)
	InsertUniqueBatch(dst []bool, keys []uint64) ([]bool, error)
	WriteTo(w io.Writer) (int64, error)
	WriteCompressed(w io.Writer) (int64, error)
}

// prehashed makes a filter take the XXH3 hashes of strings as its keys. Its files are the same as
// those of a filter of strings. The goroutine that reads a line hashes it, so no other needs its bytes.
func prehashed(seed uint64) filter.Option {
	return config.Func(func(c *config.Config) { c.Hasher.Set(keyhash.Prehashed(keyhash.XXH3[[]byte](seed))) })
}

func (r rotatingFilter) InsertBatch(keys []uint64) (int, error) {
	r.Rotating.InsertBatch(keys)
	return len(keys), nil
}

func (r rotatingFilter) InsertUniqueBatch(dst []bool, keys []uint64) ([]bool, error) {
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

// beginsAsFilter reports whether the file at path starts with the magic bytes of a saved filter.
func beginsAsFilter(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }() // The file was only read.
	start, _ := io.ReadAll(io.LimitReader(f, int64(len(format.Magic))))
	return string(start) == format.Magic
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
	s.Header, err = format.NewStreamReader(io.TeeReader(f, &data)).Header(format.AnyKind)
	switch {
	case errors.Is(err, filter.ErrCorrupt) && !format.MatchesMagic(data.Bytes()):
		err = errors.New("it is not a saved filter; cuckoo build makes one from a list")
	case err != nil:
	case s.Kind == format.KindDump || s.Kind == format.KindRedis || s.Kind == format.KindDiff:
		err = fmt.Errorf("it is %v", s.Kind)
	case s.Hasher.Name != "XXH3":
		err = fmt.Errorf("its keys were hashed by %s, which only the program that saved it can compute", s.Hasher.Name)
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
		err = errors.New("it is empty, so it is not a filter")
	}
	if path == "-" {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}

// load reads the whole filter.
func (s savedFilter) load() (anyFilter, error) {
	var r io.Reader = bytes.NewReader(s.data)
	if s.data == nil {
		file, err := os.Open(s.path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }() // The file was only read.
		r = file
	}
	var ceiling filter.Option
	if s.Compressed {
		ceiling = filter.WithMaxBytes(int(min(totalMemory(), math.MaxInt)))
	}
	set, err := filter.ReadAny[uint64](r, prehashed(s.Hasher.Seed), ceiling)
	if errors.Is(err, filter.ErrIncompatible) && strings.Contains(err.Error(), "WithMaxBytes") {
		err = errors.New("it describes a filter that is larger than this machine's memory")
	}
	if err != nil {
		return nil, withPath(s.path, err)
	}
	if trailing, _ := r.Read(make([]byte, 1)); trailing > 0 {
		return nil, withPath(s.path, errors.New("more data follows the filter"))
	}
	if r, rotates := set.(*filter.Rotating[uint64, uint32]); rotates {
		return rotatingFilter{r}, nil
	}
	return set.(anyFilter), nil
}

// loadFixed loads the file at path, and returns errKind unless it is a Filter.
func loadFixed(path string, errKind error) (savedFilter, *fixedFilter, error) {
	s, err := readHeader(path)
	if err != nil {
		return s, nil, err
	}
	if s.Kind != format.KindFilter {
		return s, nil, withPath(path, errKind)
	}
	f, err := s.load()
	fixed, _ := f.(*fixedFilter)
	return s, fixed, err
}
