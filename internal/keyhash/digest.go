package keyhash

import (
	"github.com/dchest/siphash"
	"github.com/zeebo/xxh3"
)

// digest hashes bytes, with SipHash-2-4 if keyed and otherwise with XXH3-64
// under the seed k0.
type digest struct {
	keyed  bool
	k0, k1 uint64
}

// isDefault reports whether d is unseeded XXH3.
func (d *digest) isDefault() bool { return !d.keyed && d.k0 == 0 }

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

// check tells one seed or key from another. SipHash is a pseudorandom function,
// so its value for one known message reveals nothing of its key.
func (d digest) check() uint64 { return d.sum([]byte("cuckoo hasher check")) }
