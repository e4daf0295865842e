package filter

import (
	"time"

	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

// An Option configures a filter when it is made or loaded. A nil Option does nothing. If the same
// option is given twice, the later one is used. Options can be reused, and shared between
// goroutines.
type Option interface{ option }

type option = config.Option

// WithPairing sets the function that finds a key's second bucket. The default is [pairing.OddEven].
// A custom pairing costs an interface call per key, and is rejected if it fails [pairing.Check].
func WithPairing(p pairing.Pairing) Option {
	return config.Func(func(c *config.Config) { c.Pairing.Set(p) })
}

// WithHasher sets how keys are hashed. T must be the filter's key type. The default is
// [hashing.XXH3] with seed 0.
func WithHasher[T hashing.Hashable](h hashing.Hasher[T]) Option {
	return config.Func(func(c *config.Config) { c.Hasher.Set(keyhash.Unbox[T](h)) })
}

// WithTrustedHasher sets the hasher for loading a filter, without testing its [hashing.By] or
// [hashing.Func] function on sample keys. Use it if [WithHasher] rejects a function that you know
// gives the same hashes as before, for example after you renamed a field. Once you have saved the
// filter again, WithHasher accepts the function.
//
// If the function does give different hashes, stored keys are reported as absent, and there is no
// error. A SipHash key inside a By is not checked either.
func WithTrustedHasher[T hashing.Hashable](h hashing.Hasher[T]) Option {
	return config.Func(func(c *config.Config) { c.Hasher.Set(keyhash.Unbox[T](h).Trusting(true)) })
}

// WithFalsePositiveRate chooses the smallest table whose false positive rate, at its capacity, is
// at most rate. For example, 0.001 means 0.1 %. The fingerprint type F must have enough bits: uint8
// reaches 3 %, uint16 0.012 %, and uint32 about 2 in a billion. A larger F costs no extra memory.
//
// The types uint8 and uint16 can reach a rate up to 20 % lower than those figures, but only by
// leaving slots empty. That takes more memory than a larger F would.
func WithFalsePositiveRate(rate float64) Option {
	return config.Func(func(c *config.Config) { c.Rate.Set(rate) })
}

// WithFingerprintBits sets the number of bits per fingerprint, from 4 up to the size of the
// filter's type F. Fingerprints are stored without padding, and each extra bit halves the false
// positive rate. With fewer than 7 bits, a large table cannot be filled as far, so it may take more
// memory than one with wider fingerprints.
func WithFingerprintBits(bits int) Option {
	return config.Func(func(c *config.Config) { c.Width.Set(bits) })
}

// WithBucketSize sets the number of slots per bucket, from 2 to 16. The default is 4. More slots
// let a table get fuller: 87 % with 2, 96.5 % with 4, and 98.8 % with 8 or more. For a fixed
// fingerprint width, doubling the slots doubles the false positive rate. It also doubles how many
// copies of one key fit. A filter in Redis allows only 2, 4 or 8 slots.
func WithBucketSize(slots int) Option {
	return config.Func(func(c *config.Config) { c.Slots.Set(slots) })
}

// WithSemiSorting saves one bit per slot, at the same false positive rate, by keeping the
// fingerprints of each bucket sorted. It makes operations slower, and needs 4 slots per bucket.
func WithSemiSorting() Option {
	return config.Func(func(c *config.Config) { c.SemiSorted.Set(true) })
}

// WithBuckets sets the exact number of buckets. The pairing must support that number, and it must
// be enough to guarantee the filter's capacity. Pass a capacity of 0 to get the largest capacity
// that these buckets allow.
func WithBuckets(m int) Option {
	return config.Func(func(c *config.Config) { c.Buckets.Set(m) })
}

// WithPlan makes the table that p describes. Pass the constructor a capacity of 0, or any number up
// to the plan's capacity. The filter gets the plan's capacity. If the plan was made with
// [WithPairing], pass that option too.
func WithPlan(p Plan) Option {
	return config.Func(func(c *config.Config) { c.Plan.Set(sizing.Plan(p)) })
}

// WithAutoResize lets a filter grow when it gets more keys than its capacity. Use it when the
// capacity is an estimate. If an insert or a merge finds the filter at its capacity, or finds no
// room, it adds slots to every bucket as [Filter.Resize] does, and then continues. Until then, the
// option costs no memory.
//
// The false positive rate rises in proportion to the number of keys: at twice the estimate, it is
// twice the planned rate. The filter stops growing at 16 slots per bucket, which by default is
// about four times the estimate, or at the limit of [WithMaxBytes]. Inserts then return [ErrFull].
// [ErrTooManyCopies] does not cause a resize, and the filter never shrinks by itself.
//
// The option works with [New], [Build], [NewConcurrent] and [NewExpiring]. It is saved with the
// filter. You can also pass it when loading a filter that did not have it.
func WithAutoResize() Option {
	return config.Func(func(c *config.Config) { c.AutoResize = true })
}

// WithMaxBytes limits the size in bytes of a filter. If it would be too large from the start, its constructor or
// loader returns an error. In a [Growing] filter, or one with [WithAutoResize], an insert that would need more memory
// returns [ErrFull]. During a resize the old table is also in memory, and the limit does not count it.
//
// It also lets a loader build a filter of up to that size from a much smaller compressed file: see
// [Filter.WriteCompressed].
//
// The limit is not saved, so pass it again when you load the filter.
func WithMaxBytes(n int) Option {
	return config.Func(func(c *config.Config) { c.MaxBytes.Set(n) })
}

// WithBloomFallback keeps the inserts and merges of a [Filter] or a [Concurrent] from ever returning [ErrFull]. When
// one finds no room and the table cannot be resized, the table becomes a Bloom filter of the same size, with all its
// keys. Until then, the table is the same as without the option. InsertUnique and its batch never fail, nor does
// MergeUnique of a filter that matches. Insert and Merge can still return [ErrTooManyCopies], and many copies of keys
// can fill the table, and so convert it, far below its capacity.
//
// After the conversion, which [Stats] reports:
//
//   - The false positive rate is higher, and keeps rising. If it was planned to be 0.1 %, it is about 0.8 % at
//     first, and 7 % at twice the capacity.
//   - Delete does nothing and returns false. Count returns 1 or 0, as Contains says.
//   - Len goes on counting each Insert, and each InsertUnique that returns true. If the other filter of a
//     MergeUnique has been converted too, the number of new keys is an estimate.
//   - Resize, Intersect and diffs return an error. Plan still describes the cuckoo filter.
//
// Reset undoes the conversion. A Filter converts in place. A Concurrent makes a new table, as for a resize: writers
// wait, and lookups go on. The option is saved with the filter, and can also be given to a loader.
func WithBloomFallback() Option {
	return config.Func(func(c *config.Config) { c.BloomFallback = true })
}

// WithLabel saves a text of up to 4,096 bytes with the filter, such as how its keys were normalized. [Inspect]
// returns it. A loader that is given a label rejects a file with a different one, and gives it to a file that has
// none. Filters with different labels do not merge, and are not Equal, unless one has none. A merge never changes the
// receiver's label. A filter in Redis cannot have one.
func WithLabel(text string) Option {
	return config.Func(func(c *config.Config) { c.Label = text })
}

// WithUnorderedBatches lets a Filter's InsertBatch and InsertUniqueBatch place fingerprints in any order,
// which fills a filter up to three times as fast. Up to the capacity, the results are those of a loop and the filters are
// Equal, but their saved bytes may differ. That is the one exception to the package's guarantee 5. The same calls
// still give the same bytes on every CPU, and errors mean what they do without the option.
//
// It gains most with batches of a thousand keys or more, and nothing while the filter is mostly empty, or with
// semi-sorting in a table of up to 4 MB. InsertSeq is unaffected, because it never reads ahead. The option is not
// saved, so pass it again when you load the filter. The concurrent kinds do not accept it.
func WithUnorderedBatches() Option {
	return config.Func(func(c *config.Config) { c.UnorderedBatches = true })
}

// WithGenerations sets how many generations a [Rotating] filter keeps, from 2 to 256. The default
// is 4. With more generations, keys are forgotten sooner after they leave the window, so the filter
// has fewer keys to store. But lookups take longer.
func WithGenerations(n int) Option {
	return config.Func(func(c *config.Config) { c.Generations.Set(n) })
}

// WithClock makes an [Expiring] filter call the function now to get the time, instead of reading
// the system clock. Use it in tests, or to expire keys by the timestamps of events. It is not
// saved, so pass it again when you load the filter.
//
// The filter calls now on the goroutine that called the filter, so now must be safe for concurrent
// use if the filter is used concurrently. An insert or a batch calls it once. It calls it again
// after waiting for a lock or removing expired keys, and a single insert also does so after an
// eviction. The filter may hold a lock during the call, so now must not use the filter.
//
// The filter remembers the latest time that it has seen, and saves that time. If the clock goes
// backwards, no key expires until it has caught up, and that brings no expired key back. Reset forgets
// the latest time, and UnmarshalBinary replaces it with the saved one. The filter's count of time wraps around after
// 358 million TTLs. If no insert has cleaned an expired key's bucket by then, the key is found again for one TTL.
func WithClock(now func() time.Time) Option {
	return config.Func(func(c *config.Config) { c.Clock.Set(now) })
}
