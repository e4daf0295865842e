package keyhash

import (
	"fmt"
	"reflect"
	"strings"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// The names of the built-in hashers.
const (
	NameXXH3    = "XXH3"
	NameSipHash = "SipHash"
	NameMapHash = "MapHash"
)

// MaxName is the length of the longest name that a user may give a Func.
const MaxName = 255

// Identity tells hashers apart, within a process and in saved filters.
type Identity struct {
	Name      string
	Key       string // how keys are encoded; empty if that is up to a function
	Seed      uint64 // of XXH3; a SipHash key is secret and shows only in Check
	Check     uint64
	Transient bool // hashes mean nothing in another process
}

// Identity returns what identifies h. The first call may hash sample keys.
func (h *Hasher[T]) Identity() Identity {
	id := h.id
	id.Check = h.check()
	return id
}

// Trusting returns h, with or without trust: a user's function that has it meets
// a saved filter untried.
func (h *Hasher[T]) Trusting(trust bool) *Hasher[T] {
	switch {
	case h.trusted != nil && !trust:
		return h.trusted
	case h.trusted != nil || !trust || !h.tried:
		return h
	}
	other := *h
	other.trusted = h
	return &other
}

// Mismatch says why h is not the hasher of a stored filter, or is empty if it is.
func (h *Hasher[T]) Mismatch(stored Identity) string {
	named := h.id
	named.Check = stored.Check
	if d := stored.Difference(named); d != "" || h.trusted != nil {
		return d
	}
	d := stored.Difference(h.Identity())
	if d == "" || !h.tried {
		return d
	}
	if strings.HasPrefix(strings.ReplaceAll(h.id.Name, "By(", ""), NameSipHash) {
		d += " (a wrong SipHash key does this too, and trust would hide it: check that first)"
	}
	return d + ", going by a trial on sample keys; if yours hashes real keys as before, pass it with WithTrustedHasher"
}

// Difference says how other departs from id, or is empty if it does not.
func (id Identity) Difference(other Identity) string {
	switch {
	case id.Name != other.Name:
		return fmt.Sprintf("hasher %s and hasher %s", id.Name, other.Name)
	case id.Key != other.Key:
		return fmt.Sprintf("keys of kind %s and keys of kind %s", id.Key, other.Key)
	case id.Seed != other.Seed:
		return fmt.Sprintf("hasher %s with seed %d and with seed %d", id.Name, id.Seed, other.Seed)
	case id != other:
		return fmt.Sprintf("two hashers named %s that have different keys or functions", id.Name)
	}
	return ""
}

const (
	sampleKeys  = 4
	sampleDepth = 4 // ends the descent into recursive types
)

// probed returns the check value of a user's function. Functions cannot be
// compared, so it is known by what it makes of a few sample keys.
func probed[T any](hash func(T) uint64, inner func() uint64) func() uint64 {
	return sync.OnceValue(func() uint64 {
		check := inner()
		for n := range uint64(sampleKeys) {
			// A hash of an address differs between equal samples, and so
			// says nothing about the function.
			sum := hashSample(hash, n)
			if sum != hashSample(hash, n) {
				sum = 0
			}
			check = mix.Uint64(check + sum + 1)
		}
		return check
	})
}

// hashSample returns 0 if hash panics, as it may on a key that no program
// would make.
func hashSample[T any](hash func(T) uint64, n uint64) uint64 {
	defer func() { _ = recover() }()
	var key T
	fillSample(reflect.ValueOf(&key).Elem(), mix.Uint64(n+1), sampleDepth, !canMarshal(reflect.TypeFor[T]()))
	return hash(key)
}

// fillSample sets v to a value drawn from seed. A field's value depends on its
// name and not its place, so that a struct may gain fields. Saved filters hold
// hashes of these samples: they must never change.
func fillSample(v reflect.Value, seed uint64, depth int, own bool) {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		v.SetBool(seed&1 == 1)
	case v.CanInt():
		v.SetInt(int64(uint16(seed)))
	case v.CanUint():
		v.SetUint(uint64(uint16(seed)))
	case v.CanFloat():
		v.SetFloat(float64(uint16(seed)))
	case kind == reflect.String:
		v.SetString(sampleText(seed))
	case isText(v.Type()):
		v.SetBytes([]byte(sampleText(seed)))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			// Private fields may guard locks, file descriptors and invariants,
			// so only those of the key's own struct are made up.
			field := v.Type().Field(i)
			if field.IsExported() || own {
				fillSample(settable(v.Field(i)), mix.Uint64(seed^xxh3.HashString(field.Name)), depth, false)
			}
		}
	case kind == reflect.Array:
		fillElements(v, seed, depth)
	case kind == reflect.Slice && depth > 0:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fillElements(v, seed, depth-1)
	case kind == reflect.Pointer && depth > 0:
		v.Set(reflect.New(v.Type().Elem()))
		fillSample(v.Elem(), seed, depth-1, own)
	}
}

func fillElements(v reflect.Value, seed uint64, depth int) {
	for i := range v.Len() {
		fillSample(v.Index(i), mix.Uint64(seed+uint64(i)), depth, false)
	}
}

// sampleText is 32 hexadecimal digits in both cases, long enough for functions
// that slice their input.
func sampleText(seed uint64) string { return fmt.Sprintf("%016x%016X", seed, mix.Uint64(seed)) }
