package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/format"
)

// A file of string keys serves []byte keys too, and uint32 is only the ceiling of a
// fingerprint's width.
type (
	fixed    = filter.Filter[[]byte, uint32]
	growing  = filter.Growing[[]byte]
	expiring = filter.Expiring[[]byte, uint32]
	rotating struct {
		*filter.Rotating[[]byte, uint32]
	}
)

// A set is a filter of any kind.
type set interface {
	ContainsBatch(dst []bool, keys [][]byte) []bool
	InsertBatch(keys [][]byte) (int, error)
	InsertUniqueBatch(dst []bool, keys [][]byte) ([]bool, error)
	Stats() filter.Stats
	WriteTo(w io.Writer) (int64, error)
	SaveFile(path string) error
	UnmarshalBinary(data []byte) error
}

func (r rotating) InsertBatch(keys [][]byte) (int, error) {
	r.Rotating.InsertBatch(keys)
	return len(keys), nil
}

func (r rotating) InsertUniqueBatch(dst []bool, keys [][]byte) ([]bool, error) {
	return r.Rotating.InsertUniqueBatch(dst, keys), nil
}

// A saved is a filter whose header has been read.
type saved struct {
	path string
	format.Header
	data []byte // all of it, if it came from a stream
}

func openFile(path string) (*os.File, error) {
	if path == "-" {
		if isTerminal(os.Stdin) {
			return nil, errors.New("a filter cannot be read from a terminal: name its file")
		}
		return os.Stdin, nil
	}
	return os.Open(path)
}

// find reads the header of a filter, and refuses one in which lines cannot be looked up.
func find(path string) (s saved, err error) {
	f, err := openFile(path)
	if err != nil {
		return s, err
	}
	defer func() { _ = f.Close() }() // Nothing was written.
	var data bytes.Buffer
	s.path = path
	s.Header, err = format.Stream(io.TeeReader(f, &data)).Header(0)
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
	return s, about(path, err)
}

// about names the filter that an error concerns.
func about(path string, err error) error {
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
func (s saved) load() (set, error) {
	switch s.Kind {
	case format.KindGrowing:
		return loadAs(s, filter.LoadGrowing[[]byte])
	case format.KindExpiring:
		return loadAs(s, filter.LoadExpiring[[]byte, uint32])
	case format.KindRotating:
		r, err := loadAs(s, filter.LoadRotating[[]byte, uint32])
		return rotating{r}, err
	default:
		return loadAs(s, filter.LoadFile[[]byte, uint32])
	}
}

func loadAs[S any, P interface {
	*S
	UnmarshalBinary([]byte) error
}](s saved, fromFile func(string, ...filter.Option) (P, error)) (P, error) {
	if s.data == nil {
		return fromFile(s.path) // Its errors name the file.
	}
	f := P(new(S))
	return f, about(s.path, f.UnmarshalBinary(s.data))
}

func load(path string) (set, error) {
	s, err := find(path)
	if err != nil {
		return nil, err
	}
	return s.load()
}
