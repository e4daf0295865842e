// Package core is the cuckoo filter without its keys. It stores, finds and removes
// 64-bit hashes, and every kind of filter is built on it.
//
// # Terminology
//
//   - Fingerprint: the few bits of a hash that are stored. It is never zero.
//   - Slot: the place of one fingerprint. Zero marks an empty slot.
//   - Bucket: a few slots, usually four. Package bucket packs them into bits.
//   - Entry: a fingerprint and the two buckets that may hold it.
//   - Copy: one stored fingerprint of an entry. A key inserted twice has two.
//   - Pairing: the function from one of an entry's buckets to the other, its
//     alternate. It needs only the fingerprint, so entries can move without keys.
//   - Geometry: a bucket layout, a bucket count and a pairing. It decides where a
//     hash belongs.
//   - Load factor: the share of slots in use.
//   - Eviction: moving stored fingerprints to their alternate buckets, to free a slot
//     for an entry whose own two buckets are full.
//   - SWAR: SIMD within a register. One 64-bit subtraction compares a fingerprint
//     with all the slots of a bucket.
//   - Seqlock: a version number that a writer makes odd while it writes. A reader
//     loads it before and after reading, and retries if it was odd or has changed.
//   - Block: up to 64 keys of a batch, which go through each step together.
//
// # A lookup
//
// Filter.Contains calls the function that [ContainsFunc] chose when the filter was
// made (fastpath.go). That function does three things:
//
//  1. It hashes the key, with package keyhash.
//  2. [Geometry.Locate] splits the hash into a bucket and a fingerprint, and asks
//     the pairing for the alternate bucket (geometry.go).
//  3. [Table.Contains] loads both buckets and compares all their slots with the
//     fingerprint (table.go). It does not branch on what it loads, so the two cache
//     misses overlap, and a hit costs the same as a miss.
//
// # An insert
//
// Filter.Insert hashes and locates the key in the same way, and calls [Table.Insert]
// (table_write.go):
//
//  1. If either bucket has an empty slot, the fingerprint goes into the emptier one.
//  2. If not, a breadth-first search looks for the shortest chain of moves that frees
//     a slot in one of them (search.go). The search only reads.
//  3. If it finds a chain, the table makes the moves, starting at the empty slot, and
//     stores the fingerprint. If it finds none, the insert fails and nothing has
//     changed, so no key is ever lost.
//
// # Batches and shared tables
//
// A [Pipeline] cuts a batch into blocks, and prefetches the buckets of one block while
// it hashes the next (batch.go). Package simd has the vector code for those steps.
//
// A [SharedTable] is a table that goroutines read without locks while others write.
// shared.go explains why a reader cannot miss an entry.
//
// # Inlining
//
// One function call costs about a tenth of a lookup. The compiler inlines a function
// literal that is called once at ten times the size at which it inlines a method. So
// the hot steps are methods named InlineX that return a literal, which the caller calls
// at once: g.InlineLocate()(hash). TestHotFunctionsAreInlined in package filter checks
// that this works.
package core
