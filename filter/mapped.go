package filter

import (
	"io"
	"os"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/osfile"
)

// Mapped is a read-only filter that looks up keys directly in a saved [Filter], without copying its
// table. Get one from [MapFile] or [View]. It is safe for concurrent use. After Close, every other
// method panics.
type Mapped[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	jsonNeedsPointer
	filter  Filter[T, F]
	mapping osfile.Mapping
}

// MapFile opens a saved [Filter] or [Concurrent] with mmap, for lookups only. The table is not
// copied to the heap, so all processes that map the file share one copy. MapFile reads the file
// once to verify it. On a platform without mmap, it loads the file instead. It has the same options
// and errors as [LoadFile].
//
// Until Close, do not overwrite the file in place, as cp and [os.WriteFile] do. Lookups would give
// wrong answers without any error, and the process may crash if the file gets shorter. On Unix it
// is safe to remove the file, or to replace it as [Filter.SaveFile] does.
func MapFile[T hashing.Hashable, F fingerprint.Fingerprint](path string, opts ...Option) (*Mapped[T, F], error) {
	return loadFile(path, func(file *os.File) (*Mapped[T, F], error) {
		m := new(Mapped[T, F])
		in := format.NewExactReader(file)
		if data := m.mapping.Map(file); data != nil {
			in = format.NewZeroCopyReader(data)
		}
		return m.open(in, opts)
	})
}

// View returns a read-only filter that looks up keys directly in data, without copying the table.
// Use it for a file included with go:embed, or for a part of a larger file. The bytes must hold one
// saved [Filter] and nothing else, and may have any alignment. View verifies them, and never writes
// to them. It has the same options and errors as [LoadFile].
//
// Verifying reads the whole table, so keep the result, and do not call View for each lookup.
//
// Do not change data while the filter is in use. Calling Close is optional.
func View[T hashing.Hashable, F fingerprint.Fingerprint](data []byte, opts ...Option) (*Mapped[T, F], error) {
	return new(Mapped[T, F]).open(format.NewZeroCopyReader(data), opts)
}

func (m *Mapped[T, F]) open(in *format.Reader, opts []Option) (*Mapped[T, F], error) {
	h, err := in.Header(format.KindFilter)
	if err == nil && h.Compressed {
		err = fault.Incompatible("the filter is compressed, so keys cannot be looked up in place: load it with Read or LoadFile")
	}
	if err == nil {
		err = m.filter.readBody(in, h, config.FromOptions(opts))
	}
	if err != nil {
		_ = m.Close() // the first error says more
		return nil, err
	}
	return m, nil
}

// Close releases the file. Calling it again does nothing.
func (m *Mapped[T, F]) Close() error { return m.mapping.Close() }

// Contains reports whether key may be in the filter. False is certain, and true may be a false
// positive.
func (m *Mapped[T, F]) Contains(key T) (found bool) {
	m.mapping.Read(func() { found = m.filter.Contains(key) })
	return found
}

// ContainsBatch appends to dst, for each key, whether it may be in the filter. From about 16 keys
// up it is faster than a loop. It allocates nothing if dst has room.
func (m *Mapped[T, F]) ContainsBatch(dst []bool, keys []T) []bool {
	m.mapping.Read(func() { dst = m.filter.ContainsBatch(dst, keys) })
	return dst
}

// Count returns how many copies of key are stored. False positives can make it too high, but
// it is never too low.
func (m *Mapped[T, F]) Count(key T) (n int) {
	m.mapping.Read(func() { n = m.filter.Count(key) })
	return n
}

// Clone returns a copy on the heap, which can be changed and outlives Close.
func (m *Mapped[T, F]) Clone() (clone *Filter[T, F]) {
	m.mapping.Read(func() { clone = m.filter.Clone() })
	return clone
}

// WriteTo saves the filter to w, in a format that every later release reads.
func (m *Mapped[T, F]) WriteTo(w io.Writer) (n int64, err error) {
	m.mapping.Read(func() { n, err = m.filter.WriteTo(w) })
	return n, err
}

// AppendBinary appends the filter's saved form to b, as WriteTo writes it.
func (m *Mapped[T, F]) AppendBinary(b []byte) (_ []byte, err error) {
	m.mapping.Read(func() { b, err = m.filter.AppendBinary(b) })
	return b, err
}

// MarshalBinary returns the filter in its saved form, as WriteTo writes it.
func (m *Mapped[T, F]) MarshalBinary() ([]byte, error) { return m.AppendBinary(nil) }

// SaveFile saves the filter at path, by renaming a temporary file, so after an error the old
// file is still there. [Filter.SaveFile] has the details.
func (m *Mapped[T, F]) SaveFile(path string) error { return osfile.Replace(path, m) }

// checked returns the filter, for the methods that do not read its table. It panics after Close.
func (m *Mapped[T, F]) checked() *Filter[T, F] {
	m.mapping.Check()
	return &m.filter
}

// Len returns the number of keys stored, counting each copy of a repeated key.
func (m *Mapped[T, F]) Len() int { return m.checked().Len() }

// Cap returns how many distinct keys the filter is planned to hold.
func (m *Mapped[T, F]) Cap() int { return m.checked().Cap() }

// Bytes returns the size of the filter's table in bytes.
func (m *Mapped[T, F]) Bytes() int { return m.checked().Bytes() }

// LoadFactor returns the share of slots in use, from 0 to 1.
func (m *Mapped[T, F]) LoadFactor() float64 { return m.checked().LoadFactor() }

// FalsePositiveRate returns the chance, at the current load factor, that Contains reports a
// key that is absent.
func (m *Mapped[T, F]) FalsePositiveRate() float64 { return m.checked().FalsePositiveRate() }

// Rejected returns how many inserts the filter had refused when it was saved.
func (m *Mapped[T, F]) Rejected() int { return m.checked().Rejected() }

// Plan describes the filter's table: its capacity, false positive rate, size and layout.
func (m *Mapped[T, F]) Plan() Plan { return m.checked().Plan() }
