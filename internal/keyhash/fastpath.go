package keyhash

import (
	"net/netip"
	"reflect"
	"slices"

	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// This file chooses how to hash each type of key. Integers and text have formats of their
// own. Every other case gives the same hash as the general encoder in encode.go, and those
// that read a key in some special way say how much faster they make a lookup on an AMD Zen 3.

// A Class names the types of key whose hashing a caller can inline.
type Class uint8

// The classes.
const (
	ClassOther   Class = iota // only Hash and InlineHash apply
	ClassInteger              // see InlineInteger
	ClassText                 // see InlineText
	Class16Bytes              // see Inline16Bytes
)

// integerSalt keeps the key 0 under seed 0 from hashing to 0.
const integerSalt = 0x9e3779b97f4a7c15

// chooseHash sets Hash, and the fields that the inlined and batch forms go by.
func (h *Hasher[T]) chooseHash(e *encoding, d digest) {
	t, steps := reflect.TypeFor[T](), e.steps
	memory := inPlaceLayout(steps, int(t.Size()))
	if memory != nil && memory.size == 16 && d.isDefault() {
		h.twoWords = memory
	}
	switch {
	case isText(t) && d.isDefault():
		h.class, h.Hash = ClassText, func(key T) uint64 { return InlineText[T]()(key) }
	case isText(t):
		h.Hash = func(key T) uint64 { return d.sum(addressOf(&key).text()) }
	case isInteger(t) && !d.keyed:
		params := IntegerParams{mix.Uint64(d.k0 + integerSalt), isSigned(t)}
		h.class, h.integers, h.Hash = ClassInteger, params, func(key T) uint64 { return InlineInteger[T](params)(key) }

	// Arrays and structs with no padding need no encoding.
	case memory != nil && memory.dense && d.isDefault():
		if memory.size == 16 {
			h.class = Class16Bytes
		}
		h.Hash = func(key T) uint64 { return inlineXXH3()(view(addressOf(&key).bytes(memory.size))) }
	case memory != nil && memory.dense:
		h.Hash = func(key T) uint64 { return d.sum(addressOf(&key).bytes(memory.size)) }

	// Two numbers in two words need no buffer: 1.5 times as fast.
	case len(steps) == 2 && max(steps[0].kind, steps[1].kind) <= stepFloat && steps[1].width == 8 && d.isDefault():
		h.Hash = func(key T) uint64 {
			return xxh3Len9to16(steps[0].number(addressOf(&key)), steps[1].number(addressOf(&key)), 16)
		}

	// Larger structs of numbers are copied a word at a time: 1.3 times as fast.
	case memory != nil && memory.size > 16:
		h.Hash = func(key T) uint64 { return memory.hash(addressOf(&key), &d) }

	// An IP address by itself has two common lengths: 1.7 times as fast.
	case len(steps) == 1 && steps[0].kind == stepAddr && steps[0].offset == 0 && d.isDefault():
		h.Hash = func(key T) uint64 { return hashAddr(e, addressOf(&key), &d) }

	case slices.ContainsFunc(steps, func(st step) bool { return st.kind == stepCustom }):
		h.Hash = customHashFunc[T](e, d)
	default:
		h.Hash = func(key T) uint64 { return e.hash(addressOf(&key), &d) }
	}
}

// hashAddr passes XXH3 the words of an address's encoding: its length, then its bytes.
func hashAddr(e *encoding, key address, d *digest) uint64 {
	switch addr := valueAt[netip.Addr](key); {
	case addr.Is4():
		b := addr.As4()
		return xxh3Len9to16(4, uint64(le.Uint32(b[:]))<<32, 8+4)
	case addr.Is6() && addr.Zone() == "":
		var b [16]byte
		_, _ = addr.AppendBinary(b[:0]) // never fails
		return xxh3Len17to32(16, le.Uint64(b[:]), le.Uint64(b[:]), le.Uint64(b[8:]), 8+16)
	}
	return e.hash(key, d)
}

// HashBatch sets each dst[i] to the hash of keys[i]. Its loop for keys of two words makes a
// batch of lookups 1.2 to 1.6 times as fast.
func (h *Hasher[T]) HashBatch(dst []uint64, keys []T) {
	switch dst = dst[:len(keys)]; {
	case h.class == ClassInteger:
		simd.Best().Mix(dst, widen(dst, keys, h.integers.signed), h.integers.salt)
	case h.class == ClassText:
		for i := range keys {
			dst[i] = InlineText[T]()(keys[i])
		}
	case h.twoWords != nil:
		for i := range keys {
			key := addressOf(&keys[i]).bytes(16)
			dst[i] = xxh3Len9to16(h.twoWords.word(key, 0), h.twoWords.word(key, 1), 16)
		}
	default:
		for i := range keys {
			dst[i] = h.Hash(keys[i])
		}
	}
}

// Class returns which of the Inline functions, if any, hashes as h does.
func (h *Hasher[T]) Class() Class { return h.class }

// InlineHash returns Hash as a function literal, so that integers and text are hashed with
// no call, which makes a lookup 1.15 times as fast. See "Inlining" in package core.
func (h *Hasher[T]) InlineHash() func(key T) uint64 {
	return func(key T) uint64 {
		// The sizes are constants, so the compiler drops a case that cannot apply.
		switch {
		case sizeOf[T]() <= 8 && h.class == ClassInteger:
			return InlineInteger[T](h.integers)(key)
		case sizeOf[T]() >= sizeOf[string]() && h.class == ClassText:
			return InlineText[T]()(key)
		default:
			return h.Hash(key)
		}
	}
}

// IntegerParams say how a hasher hashes integers.
type IntegerParams struct {
	salt   uint64
	signed bool
}

// Integers returns the argument for [InlineInteger].
func (h *Hasher[T]) Integers() IntegerParams { return h.integers }

// InlineInteger returns the hash function of integers.
func InlineInteger[T any](p IntegerParams) func(key T) uint64 {
	return func(key T) uint64 {
		if sizeOf[T]() == 8 {
			return mix.Uint64(wordOf(key) ^ p.salt)
		}
		return mix.Uint64(addressOf(&key).integer(sizeOf[T](), p.signed) ^ p.salt)
	}
}

// InlineText returns the default hash function of strings and byte slices.
func InlineText[T any]() func(key T) uint64 {
	return func(key T) uint64 { return inlineXXH3()(stringOf(key)) }
}

// Inline16Bytes returns the default hash function of 16 bytes with no padding, such as a
// UUID. It takes a pointer because Go passes arrays through memory, and each copy delays
// the lookup.
func Inline16Bytes[T any]() func(key *T) uint64 {
	return func(key *T) uint64 {
		b := addressOf(key).bytes(16)
		return xxh3Len9to16(le.Uint64(b), le.Uint64(b[8:]), 16)
	}
}
