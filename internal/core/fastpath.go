package core

import (
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// This file has the operations on one key. Each inlines its hashing and its table code, so
// that it costs one call. The gains that it cites were measured on an AMD Zen 3, with the
// benchmarks in package filter.

// ContainsFunc returns the fastest lookup for a geometry and a hasher.
//
// With packed buckets and the default pairing, the commonest types of key get a function of their
// own that makes no further call. For integers that is 1.1 times as fast as the general
// function in a table that fits the cache, and 1.4 times in one that does not, because
// fewer instructions let the CPU overlap the cache misses of consecutive lookups. It gains
// 1.1 for words, 1.2 for UUIDs, and 1.1 for integers and words in wider buckets.
//
// It must not be inlined: the compiler would then stop inlining the calls inside the
// returned closure.
//
//go:noinline
func ContainsFunc[T any](g *Geometry, h *keyhash.Hasher[T]) func(*Table, T) bool {
	wideOddEven := g.pairingKind == pairkind.OddEven && !g.layout.OneWord && !g.layout.SemiSorted
	switch integers, class := h.Integers(), h.Class(); {
	case g.oneWordOddEven && class == keyhash.ClassInteger:
		return func(t *Table, key T) bool {
			return t.inlineContainsOneWordOddEven()(keyhash.InlineInteger[T](integers)(key))
		}
	case g.oneWordOddEven && class == keyhash.ClassText:
		return func(t *Table, key T) bool { return t.inlineContainsOneWordOddEven()(keyhash.InlineText[T]()(key)) }
	case g.oneWordOddEven && class == keyhash.Class16Bytes:
		return func(t *Table, key T) bool { return t.inlineContainsOneWordOddEven()(keyhash.Inline16Bytes[T]()(&key)) }
	case wideOddEven && class == keyhash.ClassInteger:
		return func(t *Table, key T) bool {
			return t.inlineContainsWide()(t.geometry.inlineLocateOddEven()(keyhash.InlineInteger[T](integers)(key)))
		}
	case wideOddEven && class == keyhash.ClassText:
		return func(t *Table, key T) bool {
			return t.inlineContainsWide()(t.geometry.inlineLocateOddEven()(keyhash.InlineText[T]()(key)))
		}
	}
	return func(t *Table, key T) bool { return t.InlineContainsHash()(h.InlineHash()(key)) }
}

// InlineContainsHash returns a function that reports whether the table contains a hash.
func (t *Table) InlineContainsHash() func(hash uint64) bool {
	return func(hash uint64) bool {
		if t.geometry.oneWordOddEven {
			return t.inlineContainsOneWordOddEven()(hash)
		}
		return t.inlineContains()(t.geometry.InlineLocate()(hash))
	}
}

// inlineContainsOneWordOddEven is Locate and Contains for a OneWord layout and the default pairing,
// with no branch.
func (t *Table) inlineContainsOneWordOddEven() func(hash uint64) bool {
	return func(hash uint64) bool {
		e, l := t.geometry.inlineLocateOddEven()(hash), t.geometry.layout
		return l.Lanes.EitherContains(t.load(e.First*l.Stride), t.load(e.Second*l.Stride), e.FP)
	}
}

// inlineLocateOddEven is Locate for the default pairing.
func (g *Geometry) inlineLocateOddEven() func(hash uint64) Entry {
	return func(hash uint64) Entry {
		b, fp := fingerprint.Split(hash, g.buckets, g.fingerprintMask)
		return Entry{fp, b, pairing.OddEven{}.Alternate(b, fp, pairing.Table{Buckets: g.buckets})}
	}
}

// InsertKey stores one more copy of key. Like the next two functions, it accepts the zero
// Table, which keeps the methods of Filter small enough to inline.
func InsertKey[T any](t *Table, h *keyhash.Hasher[T], key T) error {
	if t.geometry == nil {
		return fault.ErrZeroValue
	}
	return t.inlineInsert()(t.geometry.InlineLocate()(h.InlineHash()(key)))
}

// InsertUniqueKey stores key unless the table contains it, and reports whether it did.
func InsertUniqueKey[T any](t *Table, h *keyhash.Hasher[T], key T) (added bool, err error) {
	if t.geometry == nil {
		return false, fault.ErrZeroValue
	}
	e := t.geometry.InlineLocate()(h.InlineHash()(key))
	if t.inlineContains()(e) {
		return false, nil
	}
	err = t.inlineInsert()(e)
	return err == nil, err
}

// DeleteKey removes one copy of key, and reports whether there was one.
func DeleteKey[T any](t *Table, h *keyhash.Hasher[T], key T) bool {
	if t.geometry == nil {
		return false
	}
	return t.inlineDelete()(t.geometry.InlineLocate()(h.InlineHash()(key)))
}

// ConcurrentContainsFunc returns the lookup of a concurrent table. Like [ContainsFunc], it must
// not be inlined.
//
//go:noinline
func ConcurrentContainsFunc[T any](c *ConcurrentTable, h *keyhash.Hasher[T]) func(T) bool {
	t, g, integers := &c.table, c.table.geometry, h.Integers()
	if g.pairingKind == pairkind.OddEven && h.Class() == keyhash.ClassInteger {
		return func(key T) bool {
			return t.inlineContains()(g.inlineLocateOddEven()(keyhash.InlineInteger[T](integers)(key)))
		}
	}
	return func(key T) bool { return t.inlineContains()(g.InlineLocate()(h.InlineHash()(key))) }
}
