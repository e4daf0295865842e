package core

import (
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// This file has the operations on one key. Each inlines its hashing and its table code, so
// that it costs one call. The gains that it cites were measured on an AMD Zen 3, with the
// benchmarks in package filter.

// A KeyTable is a [Table] with the hasher of its keys, and the lookup that suits the two. The zero
// KeyTable is that of a zero Filter.
type KeyTable[T any] struct {
	Hasher *keyhash.Hasher[T]
	Lookup func(*Table, T) bool
	Table
	isCuckoo bool // neither the zero KeyTable nor a Bloom filter
}

// NewKeyTable returns t with a hasher.
func NewKeyTable[T any](t Table, h *keyhash.Hasher[T]) KeyTable[T] {
	return KeyTable[T]{h, ContainsFunc(t.geometry, h), t, !t.geometry.IsBloom()}
}

// UpdateLookup must follow any call that may have changed the table's layout. It takes the geometry from
// before that call.
func (t *KeyTable[T]) UpdateLookup(before *Geometry) {
	if t.geometry != before {
		t.Lookup, t.isCuckoo = ContainsFunc(t.geometry, t.Hasher), !t.geometry.IsBloom()
	}
}

// Apply implements [HashSet].
func (t *KeyTable[T]) Apply(op Op, hash uint64) (bool, error) {
	if op == OpContains {
		return t.InlineContainsHash()(hash), nil
	}
	defer t.UpdateLookup(t.geometry)
	return t.apply(op, t.geometry.Locate(hash))
}

// ApplyBlock implements [HashSet].
func (t *KeyTable[T]) ApplyBlock(op Op, b *Block) error {
	defer t.UpdateLookup(t.geometry)
	return t.Table.ApplyBlock(op, b)
}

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
	wideOddEven := g.pairingKind == pairkind.OddEven && !g.layout.OneWord && g.layout.Packed
	switch integers, class := h.Integers(), h.Class(); {
	case g.IsBloom():
		return bloomContainsFunc(g, h)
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

// bloomContainsFunc is ContainsFunc for a Bloom filter.
//
//go:noinline
func bloomContainsFunc[T any](g *Geometry, h *keyhash.Hasher[T]) func(*Table, T) bool {
	f, stride, integers := g.layout.Bloom, g.layout.Stride, h.Integers()
	switch maskOf := f.MaskOf(); {
	case maskOf != nil && g.pairingKind == pairkind.OddEven && h.Class() == keyhash.ClassInteger:
		return func(t *Table, key T) bool {
			e := g.inlineLocateOddEven()(keyhash.InlineInteger[T](integers)(key))
			return bucket.EitherHasAll(t.load(e.First*stride), t.load(e.Second*stride), maskOf[e.FP])
		}
	case maskOf != nil:
		return func(t *Table, key T) bool {
			e := g.InlineLocate()(h.InlineHash()(key))
			return bucket.EitherHasAll(t.load(e.First*stride), t.load(e.Second*stride), maskOf[e.FP])
		}
	}
	return func(t *Table, key T) bool {
		e := g.InlineLocate()(h.InlineHash()(key))
		return f.EitherContains(t.data, e.First*stride, e.Second*stride, e.FP)
	}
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

// InsertKey stores one more copy of key. Like the next two methods, it accepts the zero
// KeyTable, which keeps the methods of Filter small enough to inline.
func (t *KeyTable[T]) InsertKey(key T) error {
	if !t.isCuckoo {
		_, err := t.insertKeyIntoBloom(OpInsert, key)
		return err
	}
	e := t.geometry.InlineLocate()(t.Hasher.InlineHash()(key))
	if stored := t.inlineInsertIfRoom()(e); stored {
		return nil
	}
	return t.makeRoomAndInsert(e)
}

// InsertUniqueKey stores key unless the table contains it, and reports whether it did.
func (t *KeyTable[T]) InsertUniqueKey(key T) (added bool, err error) {
	if !t.isCuckoo {
		return t.insertKeyIntoBloom(OpInsertUnique, key)
	}
	e := t.geometry.InlineLocate()(t.Hasher.InlineHash()(key))
	if t.inlineContains()(e) {
		return false, nil
	}
	if stored := t.inlineInsertIfRoom()(e); !stored {
		err = t.makeRoomAndInsert(e)
	}
	return err == nil, err
}

func (t *KeyTable[T]) insertKeyIntoBloom(op Op, key T) (added bool, err error) {
	if t.geometry == nil {
		return false, fault.ErrZeroValue
	}
	return t.insertIntoBloom(op, t.geometry.InlineLocate()(t.Hasher.InlineHash()(key))), nil
}

// DeleteKey removes one copy of key, and reports whether there was one.
func (t *KeyTable[T]) DeleteKey(key T) bool {
	if !t.isCuckoo {
		return false
	}
	return t.inlineDelete()(t.geometry.InlineLocate()(t.Hasher.InlineHash()(key)))
}

func (t *KeyTable[T]) makeRoomAndInsert(e Entry) error {
	defer t.UpdateLookup(t.geometry) // also if a user's pairing panics
	return t.Table.makeRoomAndInsert(e)
}

// ConcurrentContainsFunc returns the lookup of a concurrent table. Like [ContainsFunc], it must
// not be inlined.
//
//go:noinline
func ConcurrentContainsFunc[T any](c *ConcurrentTable, h *keyhash.Hasher[T]) func(T) bool {
	g, integers := c.Geometry(), h.Integers() // A resize does not change where g locates a hash.
	if g.pairingKind == pairkind.OddEven && h.Class() == keyhash.ClassInteger {
		return func(key T) bool {
			return c.table.Load().inlineContains()(g.inlineLocateOddEven()(keyhash.InlineInteger[T](integers)(key)))
		}
	}
	return func(key T) bool { return c.table.Load().inlineContains()(g.InlineLocate()(h.InlineHash()(key))) }
}
