// Package direct takes one key to its answer in as few calls as it can. A call
// costs a tenth of a lookup, and keeps the CPU from overlapping its cache misses
// with those of the next. The function literals that it has the compiler inline,
// from the packages that it imports, are for it alone.
package direct

import (
	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/expiring"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/lockfree"
	"github.com/cuckoo/cuckoo/internal/table"
)

// Contains returns the lookup of a table. Were it inlined, nothing would be inlined
// into what it returns.
//
//go:noinline
func Contains[T any](g *geometry.Geometry, h *keyhash.Hasher[T]) func(*table.Table, T) bool {
	integer, word := h.Integer()
	switch usual := g.Single && g.OneWord && g.Rule == kernel.OddEven; {
	case usual && word:
		return func(t *table.Table, key T) bool {
			return kernel.ContainsUsual(&t.Params, t.Data, keyhash.Word[T](integer)(key))
		}
	case usual && h.IsText():
		return func(t *table.Table, key T) bool {
			return kernel.ContainsUsual(&t.Params, t.Data, keyhash.Text[T]()(key))
		}
	case usual && h.IsPair():
		return func(t *table.Table, key T) bool {
			return kernel.ContainsUsual(&t.Params, t.Data, keyhash.Pair[T]()(&key))
		}
	case g.Single:
		return func(t *table.Table, key T) bool { return kernel.Contains(&t.Params, t.Data, h.Inline()(key), t.Rule) }
	}
	return func(t *table.Table, key T) bool { return t.Inline()(t.InlineLocate()(h.Inline()(key))) }
}

// Holds returns the lookup of a hash, to be called at once.
func Holds(t *table.Table) func(hash uint64) bool {
	return func(hash uint64) bool {
		switch {
		case !t.Single:
			return t.Holds(t.Locate(hash))
		case t.OneWord && t.Rule == kernel.OddEven:
			return kernel.ContainsUsual(&t.Params, t.Data, hash)
		}
		return kernel.Contains(&t.Params, t.Data, hash, t.Rule)
	}
}

// Change inserts or deletes a key. The table of a zero filter has no geometry.
func Change[T any](t *table.Table, h *keyhash.Hasher[T], op batch.Op, key T) (bool, error) {
	if t.Geometry == nil {
		return false, fault.ErrZero
	}
	hash := h.Inline()(key)
	switch {
	case !t.Single || !t.OneWord:
	case op == batch.Delete:
		return t.Counted(kernel.Replace(&t.Params, t.Data, hash, ^uint64(0), t.Rule), -1), nil
	case op == batch.Insert && t.Counted(kernel.Replace(&t.Params, t.Data, hash, 0, t.Rule), 1):
		return true, nil
	case op == batch.Insert:
		return evict.Insert(t.Geometry, t, t.InlineLocate()(hash), false)
	}
	return t.Change(op, t.InlineLocate()(hash))
}

// Shared is Contains for a table that goroutines share.
//
//go:noinline
func Shared[T any](t *lockfree.Table, h *keyhash.Hasher[T]) func(T) bool {
	g := t.Geometry
	if integer, word := h.Integer(); word {
		return func(key T) bool { return t.Inline()(g.InlineLocate()(keyhash.Word[T](integer)(key))) }
	}
	return func(key T) bool { return t.Inline()(g.InlineLocate()(h.Inline()(key))) }
}

// Timed is Contains for a table whose keys expire.
//
//go:noinline
func Timed[T any](t *expiring.Table, h *keyhash.Hasher[T]) func(T) bool {
	g := t.Base()
	return func(key T) bool { return t.Inline()(g.InlineLocate()(h.Inline()(key))) }
}
