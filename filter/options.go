package filter

import (
	"time"

	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

// An Option changes how a filter is made. A nil Option does nothing, and of two
// of one kind the later counts. Options may be reused and shared by goroutines.
type Option interface{ option }

type option = config.Option

// WithPairing sets how a key's second bucket is found. The default is
// [pairing.OddEven]. A pairing of your own costs an interface call for each
// key, and is refused if it fails [pairing.Check].
func WithPairing(p pairing.Pairing) Option {
	return config.Func(func(c *config.Config) { c.Pairing.Set(p) })
}

// WithHasher sets how keys are hashed; T must be the filter's type of key. The
// default is [hashing.XXH3] with seed 0.
func WithHasher[T hashing.Hashable](h hashing.Hasher[T]) Option {
	return config.Func(func(c *config.Config) { c.Hasher.Set(keyhash.Unbox[T](h)) })
}

// WithTrustedHasher is [WithHasher] for loading, but skips the check of a [hashing.By]
// or [hashing.Func] function on sample keys. Use it when that check refuses a
// function that you know gives the hashes it gave before, as after a field was
// renamed. If it does not, stored keys are missed with no error; a SipHash key
// inside a By goes unchecked too. Save the filter again, and WithHasher loads it.
func WithTrustedHasher[T hashing.Hashable](h hashing.Hasher[T]) Option {
	return config.Func(func(c *config.Config) { c.Hasher.Set(keyhash.Unbox[T](h).Trusting(true)) })
}

// WithFalsePositiveRate picks the smallest table whose rate, at its capacity,
// is at most rate. The filter's type F must have the bits for it: in a full
// table uint8 reaches 3 %, uint16 0.012 % and uint32 about 2 in a billion.
//
// A rate up to a fifth below that of uint8 or uint16 is met by leaving slots
// empty, which takes more room than the next wider F would.
func WithFalsePositiveRate(rate float64) Option {
	return config.Func(func(c *config.Config) { c.Rate.Set(rate) })
}

// WithFingerprintBits narrows fingerprints to a width from 4 to that of the
// filter's type F. They are stored with no padding, and each bit halves the
// false positive rate. Under 7 bits a large table cannot be filled as far, so
// it may take more memory than a wider one.
func WithFingerprintBits(bits int) Option {
	return config.Func(func(c *config.Config) { c.Width.Set(bits) })
}

// WithBucketSize sets the slots in a bucket, from 2 to 16. The default is 4. More slots let a
// table fill further: 87 % with 2, 96.5 % with 4, and 98.8 % with 8 or more. Doubling them
// doubles both the false positive rate and the copies of one key that fit. A filter in
// Redis has 2, 4 or 8.
func WithBucketSize(slots int) Option {
	return config.Func(func(c *config.Config) { c.Slots.Set(slots) })
}

// WithSemiSorting saves one bit per slot at the same false positive rate, by
// keeping each bucket in order. Operations are slower. It needs 4 slots per bucket.
func WithSemiSorting() Option {
	return config.Func(func(c *config.Config) { c.SemiSorted.Set(true) })
}

// WithBuckets sets the exact number of buckets, which the pairing must support
// and which must be sure to hold the capacity. With a capacity of 0, the
// filter's capacity is whatever they hold.
func WithBuckets(m int) Option {
	return config.Func(func(c *config.Config) { c.Buckets.Set(m) })
}

// WithPlan builds the table that p describes. Pass a capacity of 0, or any up
// to the plan's, and the pairing that the plan was made for.
func WithPlan(p Plan) Option {
	return config.Func(func(c *config.Config) { c.Plan.Set(sizing.Plan(p)) })
}

// WithAutoResize is for when the capacity is an estimate. An insert or a merge that finds the
// filter at its capacity, or finds no room, adds slots to each bucket and goes on, as
// [Filter.Resize] would. Until then the option costs no memory.
//
// The false positive rate follows the number of keys: at twice the estimate it is twice the
// planned rate. [ErrFull] comes only at 16 slots per bucket, which by default is about four times
// the estimate, or at the limit of [WithMaxBytes]. [ErrTooManyCopies] causes no resize. The
// filter never shrinks by itself.
//
// It applies to [New], [Build], [NewConcurrent] and [NewExpiring]. It is saved with the filter,
// and can also be given to a loader.
func WithAutoResize() Option {
	return config.Func(func(c *config.Config) { c.AutoResize = true })
}

// WithMaxBytes limits the Bytes of a [Growing] filter, or of one with [WithAutoResize]. An insert
// that would need more gets [ErrFull]. A filter that is larger from the start is refused.
// While a filter resizes, its old table is in memory too, and the limit does not count that.
//
// The limit is not saved: pass it again when loading.
func WithMaxBytes(n int) Option {
	return config.Func(func(c *config.Config) { c.MaxBytes.Set(n) })
}

// WithGenerations sets how many generations a [Rotating] filter keeps, from 2
// to 256; the default is 4. With more, keys are forgotten sooner after they
// leave the window and there is room for fewer of them, but lookups take longer.
func WithGenerations(n int) Option {
	return config.Func(func(c *config.Config) { c.Generations.Set(n) })
}

// WithClock gives an [Expiring] filter its time, in place of the system's: for tests, or
// to go by the time of events. Pass it again when loading. Whoever calls the filter
// calls now, so it must be as safe for concurrent use as they need. An insert or a batch
// calls it once, and again after waiting for a lock or removing expired keys, and so does a single
// insert after an eviction. It may then hold a lock, so now must not use the filter.
//
// The filter goes by the latest time that it has seen, saved or not. While the clock
// is behind that, nothing expires and nothing comes back. Reset forgets that time,
// and UnmarshalBinary replaces it with the data's.
func WithClock(now func() time.Time) Option {
	return config.Func(func(c *config.Config) { c.Clock.Set(now) })
}
