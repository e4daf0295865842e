package filter

import (
	"iter"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/kind/build"
)

// Build returns a filter that contains keys, in the smallest table that it can find. It needs no
// capacity. It iterates over keys once and does not retain them, so the sequence may reuse its
// buffer. The options are those of [New].
//
// A repeated key is stored only once, and each distinct key can safely be deleted. Keys with the
// same 64-bit hash count as the same key, which matters if a [hashing.Func] returns fewer bits.
//
// The result is full. Its table was fitted to these exact keys, so it may not hold a different set
// of the same size. To pass its [Plan] to New, first set the plan's Capacity and FalsePositiveRate
// to 0. Its table is larger than that of New only in the rare case that New's table would not have
// held these keys.
//
// To leave room for more keys, or to build filters that can be merged, set the table's size with
// [WithPlan] or [WithBuckets]. If the keys do not fit that table, Build returns [ErrFull], unless
// [WithAutoResize] lets the table grow.
//
// For a large set, Build uses every CPU, and needs about 15 bytes of memory per distinct key, or up
// to 25 if many keys repeat. The result does not depend on the number of CPUs.
func Build[T hashing.Hashable, F fingerprint.Fingerprint](keys iter.Seq[T], opts ...Option) (*Filter[T, F], error) {
	c, hasher, err := newConfig[T](config.Filter, opts)
	if err == nil {
		err = build.Check(*c, fingerprint.Bits[F]())
	}
	if err != nil {
		return nil, err
	}
	set := build.NewSet()
	if keys != nil {
		for key := range keys {
			set.Add(hasher.Hash(key))
		}
	}
	t, err := set.Table(c, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	return newFilter[T, F](hasher, t), nil
}
