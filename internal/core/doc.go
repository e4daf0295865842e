// Package core is the cuckoo filter itself, on which every kind of filter is built. Its
// tables store, find and remove 64-bit hashes. Only the code in fastpath.go and the
// Pipeline see a key, and they just pass it to a hasher.
//
// # Terminology
//
//   - Fingerprint: the few bits of a hash that are stored. It is never zero.
//   - Slot: the place of one fingerprint. Zero marks an empty slot.
//   - Bucket: a few slots, usually four. Package bucket packs them into bits.
//   - Shape: the slots in a bucket, their width, and whether they are semi-sorted.
//   - Layout: a shape with the masks and tables for reading it. A packed bucket is its
//     slots in a row. It is OneWord if one 64-bit load reads it, and otherwise wide. A
//     semi-sorted bucket is kept in order, which saves one bit per slot.
//   - Entry: a fingerprint and the two buckets that may hold it.
//   - Copy: one stored fingerprint of an entry. A key inserted twice has two, and a
//     count of a table's entries counts both.
//   - Pairing: the function from one of an entry's buckets to the other, its
//     alternate. It needs only the fingerprint, so entries can move without keys. The
//     default is pairing.OddEven.
//   - Geometry: a bucket layout, a bucket count and a pairing. It decides where a
//     hash belongs.
//   - Load factor: the share of slots in use.
//   - Eviction: moving stored fingerprints to their alternate buckets, to free a slot
//     for an entry whose own two buckets are full.
//   - SWAR: SIMD within a register. One 64-bit subtraction compares a fingerprint
//     with all the slots of a bucket.
//   - Seqlock: a version number that a writer makes odd while it writes. A reader
//     loads it before and after reading, and retries if it was odd or has changed.
//   - Group, stripe: a group is 64 consecutive buckets. A stripe is the groups that share a
//     seqlock and a writers' lock.
//   - Resize: a change in the number of slots per bucket. Entries keep their buckets, so it
//     needs no keys (resize_plan.go, resize.go).
//   - Kernel: an assembly function in package simd that does one step of a batch.
//   - Block: up to 64 keys of a batch, which go through each step together.
//
// # A lookup
//
// Filter.Contains calls the function that [ContainsFunc] chose when the filter was
// made (fastpath.go). For a OneWord layout and the default pairing, that function:
//
//  1. hashes the key, with package keyhash;
//  2. splits the hash into a bucket and a fingerprint, and asks the pairing for the
//     alternate bucket (inlineLocateOddEven);
//  3. loads both buckets (inlineContainsOneWordOddEven), and compares all their slots
//     with the fingerprint (bucket.Lanes.EitherContains). It does not branch on what it
//     loads, so the two cache misses overlap, and a hit costs the same as a miss.
//
// For other tables, steps 2 and 3 are InlineLocate (geometry.go) and inlineContains
// (table.go).
//
// # An insert
//
// Filter.Insert calls [KeyTable.InsertKey] (fastpath.go), which hashes and locates the key.
// The rest is in table_write.go:
//
//  1. If either bucket has an empty slot, inlineReplaceEither stores the fingerprint
//     there. bucket.HigherScore chooses between the two.
//  2. If not, and the table fits the cache, [Table.walk] pushes the fingerprint into a
//     full bucket and carries the oldest one onwards, until a bucket has room. If that
//     takes too long, it puts everything back.
//  3. Otherwise searchAndInsert looks for the shortest chain of moves that frees a slot.
//     It first tries the single moves, which usually suffice, and then a breadth-first
//     search, [Search.FindMoves] (search.go). Both only read.
//  4. If there is a chain, moveAndStore makes the moves, starting at the empty slot,
//     and stores the fingerprint. If there is none, the insert fails and nothing has
//     changed, so no key is ever lost. A table that resizes itself adds a slot to each bucket
//     instead, as it does at its capacity. One that may not fail becomes a Bloom filter (bloom.go).
//
// # Batches and shared tables
//
// A [Pipeline] cuts a batch into blocks, and prefetches the buckets of one block while
// it hashes the next (batch.go). Package simd has the vector code for those steps.
// Where the order of the entries does not matter, the [Bulk] engine stores them faster (bulk.go).
//
// A [SharedTable] is a table that goroutines read without locks while others write.
// shared.go explains why a reader cannot miss an entry. [Writers] are the locks and the insert
// protocol that let many goroutines write (writers.go, locks.go). A [ConcurrentTable] joins the
// two, and so does an Expiring filter.
//
// # Inlining
//
// One function call costs about a tenth of a lookup. The compiler inlines a function
// literal that is called once at ten times the size at which it inlines a method. So
// the hot steps are methods named InlineX that return a literal, which the caller calls
// at once: g.InlineLocate()(hash). TestHotFunctionsAreInlined in package filter checks
// that this works.
package core
