package filter

import (
	"io"
	"iter"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/osfile"
)

// A sharedTable is the internal type behind a kind of filter that goroutines share.
type sharedTable interface {
	core.HashSet
	Geometry() *core.Geometry
	Stats() core.Stats
}

// A state is the contents of a filter that goroutines share. Reset and UnmarshalBinary
// replace it atomically. A zero filter has a nil state.
type state[T any, Table sharedTable] struct {
	hasher   *keyhash.Hasher[T]
	locator  *core.Geometry // the table's first geometry, which locates a hash as every later one does
	table    Table
	contains func(T) bool
	image    func(format.Spec) *format.Image
}

func (s *state[T, Table]) describe() description[T] {
	if s == nil {
		return description[T]{}
	}
	return description[T]{s.hasher, s.table.Geometry()}
}

func (s *state[T, Table]) pipeline() core.Pipeline[T] {
	if s == nil {
		return core.Pipeline[T]{}
	}
	return core.Pipeline[T]{Hasher: s.hasher, Set: s.table}
}

// getOrZero calls get on the table of s. It returns zero for a zero filter.
func getOrZero[T any, Table sharedTable, V int | time.Duration | core.Stats](s *state[T, Table], get func(Table) V) (zero V) {
	if s == nil {
		return zero
	}
	return get(s.table)
}

// shared is embedded in each kind of filter that goroutines share. Its exported methods, and their
// comments, appear as those of each kind.
type shared[T any, Table sharedTable] struct {
	jsonNeedsPointer
	state atomic.Pointer[state[T, Table]]
	// Without this lock, a save that took its copy earlier could rename its file later, and replace a newer one.
	saving   sync.Mutex
	resizing sync.Mutex // keeps Reset from undoing a Resize
}

// reset replaces the state with the one that emptied returns, unless UnmarshalBinary gets there first.
func (f *shared[T, Table]) reset(emptied func(*state[T, Table]) *state[T, Table]) {
	f.resizing.Lock()
	defer f.resizing.Unlock()
	if s := f.state.Load(); s != nil {
		f.state.CompareAndSwap(s, emptied(s))
	}
}

func (f *shared[T, Table]) resize(resize func(Table, int) error, capacity int) error {
	f.resizing.Lock()
	defer f.resizing.Unlock()
	if s := f.state.Load(); s != nil {
		return resize(s.table, capacity)
	}
	return fault.ErrZeroValue
}

// image returns a copy of the filter, ready to be saved.
func (f *shared[T, Table]) image() (*format.Image, error) {
	s := f.state.Load()
	spec, err := s.describe().spec()
	if err != nil {
		return nil, err
	}
	return s.image(spec), nil
}

// Contains reports whether key may be in the filter. False is certain: the key was never inserted, or has
// been deleted or forgotten. True may be a false positive. It finds a key even while an insert moves it.
func (f *shared[T, Table]) Contains(key T) bool {
	s := f.state.Load()
	return s != nil && s.contains(key)
}

// ContainsBatch appends to dst, for each key, whether it may be in the filter. From about 16 keys
// up it is faster than a loop. It allocates nothing if dst has room. It is fastest while nobody
// writes.
func (f *shared[T, Table]) ContainsBatch(dst []bool, keys []T) []bool {
	return f.state.Load().pipeline().Contains(dst, keys)
}

// Stats returns the filter's length, capacity, size and false positive rate, for logs and
// metrics.
func (f *shared[T, Table]) Stats() Stats { return Stats(getOrZero(f.state.Load(), Table.Stats)) }

// Cap returns how many keys the filter is now planned to hold at once, as in [Stats].
func (f *shared[T, Table]) Cap() int { return f.Stats().Cap }

// Bytes returns the size of the filter's tables in bytes, as in [Stats].
func (f *shared[T, Table]) Bytes() int { return f.Stats().Bytes }

// FalsePositiveRate returns the chance, with the keys stored now, that Contains reports a key that is absent.
func (f *shared[T, Table]) FalsePositiveRate() float64 { return f.Stats().FalsePositiveRate }

// String returns the filter's [Stats] in one line, so that printing a filter never shows its
// table.
func (f *shared[T, Table]) String() string { return f.Stats().String() }

// LogValue returns the filter's [Stats] for package slog, so that logging a filter never shows
// its table.
func (f *shared[T, Table]) LogValue() slog.Value { return f.Stats().LogValue() }

// WriteTo saves a consistent copy of the filter to w, in a format that every later release
// reads. Writers wait only while the copy is made, so a slow w delays nobody.
func (f *shared[T, Table]) WriteTo(w io.Writer) (int64, error) { return imageFunc(f.image).WriteTo(w) }

// WriteCompressed is WriteTo in a form whose size follows the number of keys, not the size of the tables. Writers
// wait only while the copy is made, and not while it is compressed. To load a large filter from a small file, pass
// [WithMaxBytes]: [Filter.WriteCompressed] has the details.
func (f *shared[T, Table]) WriteCompressed(w io.Writer) (int64, error) {
	return imageFunc(f.image).writeCompressed(w)
}

// MarshalBinary returns the filter in its saved form, as WriteTo writes it.
func (f *shared[T, Table]) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends the filter's saved form to b, as WriteTo writes it.
func (f *shared[T, Table]) AppendBinary(b []byte) ([]byte, error) {
	return imageFunc(f.image).appendTo(b)
}

// MarshalJSON returns the filter's saved form as a JSON string in base64, or null for the zero
// value.
func (f *shared[T, Table]) MarshalJSON() ([]byte, error) { return toJSON(f) }

// SaveFile saves a consistent copy of the filter at path, by renaming a temporary file, so
// after an error the old file is still there. Calls on one filter run one at a time, so an
// older copy never replaces a newer one. [Filter.SaveFile] has the details.
func (f *shared[T, Table]) SaveFile(path string) error {
	f.saving.Lock()
	defer f.saving.Unlock()
	return osfile.Replace(path, f)
}

// multiset is embedded, in place of [shared], in the kinds that store each copy of a key, and so can delete.
type multiset[T any, Table sharedTable] struct{ shared[T, Table] }

// Delete removes one copy of key, and reports whether it found one. Delete only keys that were
// added by Insert or [Build]: deleting any other may remove the fingerprint of a stored key.
func (f *multiset[T, Table]) Delete(key T) bool {
	found, _ := f.state.Load().pipeline().Apply(core.OpDelete, key)
	return found
}

// InsertBatch inserts each key in turn, as Insert does, but faster, because the keys' cache
// misses overlap. It stops at the first error: keys[:n] are stored, and the rest are not.
func (f *multiset[T, Table]) InsertBatch(keys []T) (n int, err error) {
	return f.state.Load().pipeline().Insert(keys)
}

// InsertSeq inserts keys until the sequence ends or an insert fails, and returns how many it
// stored. It never reads ahead, so the sequence may reuse its buffer.
func (f *multiset[T, Table]) InsertSeq(keys iter.Seq[T]) (n int, err error) {
	return core.InsertSeq(keys, func(key T) error {
		_, err := f.state.Load().pipeline().Apply(core.OpInsert, key)
		return err
	})
}

// InsertUniqueBatch stores each key in turn unless the filter appears to contain it, as
// InsertUnique does, and appends to dst whether each was added. It stops at the first error,
// and appends nothing for that key or those after it.
func (f *multiset[T, Table]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	return f.state.Load().pipeline().InsertUnique(dst, keys)
}

// DeleteBatch removes one copy of each key in turn, and returns how many it found. Delete only
// keys that were added by Insert or [Build]: deleting any other may remove the fingerprint of
// a stored key.
func (f *multiset[T, Table]) DeleteBatch(keys []T) int { return f.state.Load().pipeline().Delete(keys) }
