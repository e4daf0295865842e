// Package filter implements cuckoo filters. A cuckoo filter is a set that answers "have I seen this
// key?" using one or two bytes per key. It has rare false positives and no false negatives, and it
// can delete keys.
//
// [New] makes a [Filter] for a given number of keys. [Build] makes the smallest one for keys that
// you already have, and a [Builder] for keys that arrive one at a time. [Constrain] takes any two of
// capacity, false positive rate and memory, and calculates the third.
//
// If the number of keys is only an estimate, pass [WithAutoResize]. The filter can then grow to
// about four times that number, and its false positive rate rises in proportion. If inserts must never
// fail, pass [WithBloomFallback] and use InsertUnique.
//
// Like a map, a Filter allows many readers or one writer at a time. Four other kinds of filter are
// safe for concurrent use:
//
//   - [Concurrent] works like a Filter.
//   - [Growing] accepts any number of keys.
//   - [Expiring] remembers each key for a time to live (TTL).
//   - [Rotating] remembers the most recent keys.
//
// Every kind can be saved and loaded. [Filter.WriteCompressed] and [Filter.WriteDiff] write smaller forms,
// for filters that are sent. [MapFile] and [View] look up keys in a saved Filter without copying it.
//
// Every kind has the methods Contains, ContainsBatch, Len, Cap, Bytes, FalsePositiveRate and Stats.
// All except the read-only [Mapped] also have Insert, InsertUnique, their batch forms, InsertSeq
// and Reset. The inserts of Rotating cannot fail, so they return no error.
//
// # Guarantees
//
//  1. If Insert returns nil, or InsertUnique returns true, the key is found until it is deleted or
//     expires.
//  2. An operation that fails leaves the stored keys exactly as they were.
//  3. A filter made for n keys holds n distinct keys, except in fewer than 1 filter in 100,000.
//     Beyond n, inserts succeed for as long as they find room.
//  4. If both of a key's buckets are full of copies of that key, inserting it again returns
//     [ErrTooManyCopies], not [ErrFull].
//  5. Within one release, the same operations give the same table, with or without batches and on
//     any CPU. With [WithUnorderedBatches], a batch and a loop may give different tables.
//  6. No argument is silently adjusted. A request that cannot be met returns [ErrInvalid], with a
//     message that says what would work.
//  7. A table has at most 2^32 buckets.
//
// Delete only keys that you inserted. If any other key is a false positive, deleting it removes the
// fingerprint of a key that you did insert.
package filter
