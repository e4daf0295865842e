package filter

import (
	"cmp"
	"iter"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/kind/build"
)

// Build makes the filter of a set. It reads keys once, keeps none and needs no
// count, so the sequence may reuse its buffer. A key that comes again is stored
// once, and each distinct key may be deleted. Keys with the same 64-bit hash are
// one key, which matters under a [hashing.Func] of fewer bits.
//
// Knowing all the keys, it leaves no slack: it tries a tight table, and a larger
// one if need be. That is larger than the table of [New] only where New would have
// refused one of these keys. The result is full. Its capacity is the number of these
// keys, and as many others may not fit: to give its plan to New, zero the Capacity.
//
// [WithPlan] and [WithBuckets] fix the table instead, as New does for a capacity of
// 0, to leave room or to merge with others. Keys that do not fit it get [ErrFull],
// unless [WithAutoResize] lets it grow.
//
// A large set takes about 15 bytes for each distinct key, or up to 25 if many repeat, and is worked on by
// every CPU. The result is the same on any number. The options are those of New.
func Build[T hashing.Hashable, F fingerprint.Fingerprint](keys iter.Seq[T], opts ...Option) (*Filter[T, F], error) {
	c := config.FromOptions(opts)
	resizing, resizingErr := c.TakeResizing()
	hasher, err := config.Hasher[T](c)
	if err = cmp.Or(err, resizingErr, build.Check(*c, fingerprint.Bits[F]())); err != nil {
		return nil, err
	}
	set := build.NewSet()
	if keys != nil {
		for key := range keys {
			set.Add(hasher.Hash(key))
		}
	}
	t, err := set.Table(c, resizing, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	return newFilter[T, F](hasher, t), nil
}
