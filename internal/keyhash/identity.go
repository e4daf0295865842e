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

// MaxName is the maximum length in bytes of the name given to [Func].
const MaxName = 255

// An Identity distinguishes one hasher from another, both within a process and in saved
// filters.
type Identity struct {
	Name      string
	Key       string // describes how keys are encoded; empty if a user's function hashes them
	Seed      uint64 // XXH3's seed; a SipHash key is secret, and affects only Check
	Check     uint64 // a hash of known input, which differs between seeds, keys and functions
	Transient bool   // the hashes are valid only in this process
}

// Identity returns the Identity of h. If h uses a function supplied by the user, the
// first call runs that function on some sample keys.
func (h *Hasher[T]) Identity() Identity {
	id := h.id
	id.Check = h.check()
	return id
}

// Trusting returns a hasher that hashes like h, and is trusted or not as requested. For a
// trusted hasher, [Hasher.Mismatch] skips the comparison of the user's function on sample
// keys. A hasher that has no such function is returned unchanged.
func (h *Hasher[T]) Trusting(trust bool) *Hasher[T] {
	switch {
	case h.untrusted != nil && !trust:
		return h.untrusted
	case h.untrusted != nil || !trust || !h.sampled:
		return h
	}
	other := *h
	other.untrusted = h
	return &other
}

// Mismatch compares h with the Identity in a stored filter. It describes the difference
// for an error message, or returns the empty string if they match.
func (h *Hasher[T]) Mismatch(stored Identity) string {
	// Compare everything except the check value first. That is all that a trusted hasher
	// has to match.
	named := h.id
	named.Check = stored.Check
	if named.Name == stored.Name && named.Key != stored.Key && !h.sampled {
		return fmt.Sprintf("keys of type %s and keys of type %s, respectively", stored.Key, h.describeKey())
	}
	if d := stored.Difference(named); d != "" || h.untrusted != nil {
		return d
	}
	d := stored.Difference(h.Identity())
	if d == "" || !h.sampled {
		return d
	}
	if strings.HasPrefix(strings.ReplaceAll(h.id.Name, "By(", ""), NameSipHash) {
		d += " (check the SipHash key first: a wrong key also causes this, and WithTrustedHasher would hide that)"
	}
	return d + "; this was tested on sample keys, so if your function still gives the same hashes for real keys, pass it with WithTrustedHasher"
}

// describeKey names T as the program does, and adds its fields if the name does not show them.
func (h *Hasher[T]) describeKey() string {
	t := reflect.TypeFor[T]()
	switch name := strings.ReplaceAll(t.String(), "[]uint8", "[]byte"); {
	case isText(t) || name == h.id.Key:
		return name
	default:
		return fmt.Sprintf("%s (that is, %s)", h.id.Key, name)
	}
}

// Difference describes how id and other differ, for an error message. It returns the
// empty string if they are equal.
func (id Identity) Difference(other Identity) string {
	switch {
	case id.Name != other.Name:
		return fmt.Sprintf("hasher %s and hasher %s", id.Name, other.Name)
	case id.Key != other.Key:
		return fmt.Sprintf("keys of type %s and keys of type %s", id.Key, other.Key)
	case id.Seed != other.Seed:
		return fmt.Sprintf("hasher %s with seed %d and with seed %d", id.Name, id.Seed, other.Seed)
	case id != other && id.Name == NameSipHash:
		return "different SipHash keys"
	case id != other:
		return fmt.Sprintf("two hashers named %s that have different keys or functions", id.Name)
	}
	return ""
}

const (
	sampleKeys  = 4
	sampleDepth = 4 // limits how deep fillSample goes into a recursive type
)

// sampledCheck returns a function that computes, once, the check value of a user's hash
// function. Go cannot compare functions, so one is identified by its results for a few
// sample keys. inner gives the starting value.
func sampledCheck[T any](hash func(T) uint64, inner func() uint64) func() uint64 {
	return sync.OnceValue(func() uint64 {
		check := inner()
		for n := range uint64(sampleKeys) {
			// Hash each sample twice. If the results differ, as they do when the function
			// hashes an address, they say nothing about the function and count as 0.
			sum := hashSample(hash, n)
			if sum != hashSample(hash, n) {
				sum = 0
			}
			check = mix.Uint64(check + sum + 1)
		}
		return check
	})
}

// hashSample returns the hash of sample key number n. It returns 0 if hash panics, which
// it may do because a sample can be a key that no real program would create.
func hashSample[T any](hash func(T) uint64, n uint64) uint64 {
	defer func() { _ = recover() }()
	var key T
	fillSample(reflect.ValueOf(&key).Elem(), mix.Uint64(n+1), sampleDepth, !canMarshal(reflect.TypeFor[T]()))
	return hash(key)
}

// fillSample sets v to a pseudorandom value derived from seed. The value of a struct
// field depends on its name and not its position, so adding fields to a struct does not
// change the others. Saved filters contain hashes of these samples, so the samples must
// never change.
func fillSample(v reflect.Value, seed uint64, depth int, fillUnexported bool) {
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
			// Unexported fields may hold locks or file descriptors, or have invariants.
			// They are therefore filled only in the key's own struct, not in nested ones.
			field := v.Type().Field(i)
			if field.IsExported() || fillUnexported {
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
		fillSample(v.Elem(), seed, depth-1, fillUnexported)
	}
}

func fillElements(v reflect.Value, seed uint64, depth int) {
	for i := range v.Len() {
		fillSample(v.Index(i), mix.Uint64(seed+uint64(i)), depth, false)
	}
}

// sampleText returns 32 hexadecimal digits, half in lower case and half in upper case.
// That is long enough for functions that slice their input.
func sampleText(seed uint64) string { return fmt.Sprintf("%016x%016X", seed, mix.Uint64(seed)) }
