package keyhash

import (
	"github.com/dchest/siphash"
	"github.com/zeebo/xxh3"
)

// A digest is a hash function for bytes. If keyed is true, it is SipHash-2-4 with the key
// k0 and k1. Otherwise it is XXH3-64 with the seed k0.
type digest struct {
	keyed  bool
	k0, k1 uint64
}

// isDefault reports whether d is unseeded XXH3.
func (d *digest) isDefault() bool { return !d.keyed && d.k0 == 0 }

// sum returns the hash of b.
func (d *digest) sum(b []byte) uint64 {
	switch {
	case d.keyed:
		return siphash.Hash(d.k0, d.k1, b)
	case d.k0 != 0:
		return xxh3.HashSeed(b, d.k0)
	default:
		return inlineXXH3()(view(b))
	}
}

// check returns the hash of a fixed message, which distinguishes one seed or key from
// another. It is safe to store: SipHash is a pseudorandom function, so its value for a
// known message reveals nothing about its key.
func (d digest) check() uint64 { return d.sum([]byte("cuckoo hasher check")) }
