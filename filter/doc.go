// Package filter is a cuckoo filter: a set that answers "have I seen this key?"
// in a byte or two per key, with rare false positives, no false negatives, and
// deletion.
//
// [New] makes a [Filter] for a number of keys, and [Build] one of keys that are
// all at hand. [Constrain] works out the best table for any two of capacity,
// false positive rate and memory.
//
// If the number of keys is only an estimate, pass [WithAutoResize]. The filter then grows to
// as much as four times that number, and its false positive rate rises in proportion.
//
// A Filter, like a map, allows many readers or one writer. Four more kinds are
// safe for concurrent use: [Concurrent] is a Filter that goroutines share,
// [Growing] takes any number of keys, [Expiring] remembers keys for a time, and
// [Rotating] remembers the latest so many. All can be saved, and [MapFile] and
// [View] serve a saved Filter without loading it.
//
// Every kind has Contains, ContainsBatch, Len, Cap, Bytes, FalsePositiveRate and Stats,
// and saves by the same methods. All but [Mapped] have Insert, InsertUnique, their batches,
// InsertSeq and Reset; those of Rotating cannot fail, and so return no error.
//
// # Promises
//
//  1. A key whose insert returned nil is found until it is deleted, or expires.
//  2. An operation that fails leaves the stored keys exactly as they were.
//  3. A filter made for n keys holds n distinct keys, failing less than once in
//     100,000 filters. Beyond n, inserts go on until no room is found.
//  4. A key whose two buckets hold nothing but its own copies gets
//     [ErrTooManyCopies], not [ErrFull].
//  5. Within a release, the same operations give the same table, in batches or
//     singly and on any CPU.
//  6. Nothing is silently clamped: a request that cannot be met gets
//     [ErrInvalid], saying what would work.
//  7. A table has at most 2^32 buckets.
//
// Delete only keys that you inserted. Deleting any other key may, by a false
// positive, remove the fingerprint of one that you did.
package filter
