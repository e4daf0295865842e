package filter

import (
	"iter"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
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
// [WithAutoResize] lets the table grow, or [WithBloomFallback] lets it become a Bloom filter.
//
// For a large set, Build uses every CPU, and needs about 15 bytes of memory per distinct key, or up
// to 25 if many keys repeat. The result does not depend on the number of CPUs.
func Build[T hashing.Hashable, F fingerprint.Fingerprint](keys iter.Seq[T], opts ...Option) (*Filter[T, F], error) {
	b, err := NewBuilder[T, F](opts...)
	if err != nil {
		return nil, err
	}
	if keys != nil {
		for key := range keys {
			b.set.Add(b.hasher.Hash(key))
		}
	}
	return b.Build()
}

// A Builder is [Build] for keys that arrive one at a time. It keeps the hash of each distinct key, in as much
// memory as Build needs. It is not safe for concurrent use. Get one from [NewBuilder].
type Builder[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	config *config.Config
	hasher *keyhash.Hasher[T]
	set    *build.Set
}

// NewBuilder returns a Builder that has no keys. The options are those of [Build].
func NewBuilder[T hashing.Hashable, F fingerprint.Fingerprint](opts ...Option) (*Builder[T, F], error) {
	c, hasher, err := newConfig[T](config.Filter, opts)
	if err == nil {
		err = build.Check(*c, fingerprint.Bits[F]())
	}
	if err != nil {
		return nil, err
	}
	return &Builder[T, F]{c, hasher, build.NewSet()}, nil
}

// Add adds a key, which may be a repeat. It cannot fail, and does not retain the key.
func (b *Builder[T, F]) Add(key T) {
	if b.set != nil {
		b.set.Add(b.hasher.Hash(key))
	}
}

// Build returns the filter that [Build] would make of the keys added so far. The Builder keeps them, so you can
// add more and call Build again. The zero Builder returns [ErrInvalid].
func (b *Builder[T, F]) Build() (*Filter[T, F], error) {
	if b.set == nil {
		return nil, fault.Invalid("the Builder is the zero value: make it with NewBuilder")
	}
	t, err := b.set.Table(b.config, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	return newFilter[T, F](b.hasher, t), nil
}

// Reset removes the keys, and keeps the memory for the next ones. It does not affect filters that were built.
func (b *Builder[T, F]) Reset() {
	if b.set != nil {
		b.set.Reset()
	}
}
