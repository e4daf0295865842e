// Package expiring keeps hashes for a time, in one shared table.
//
// Time is cut into epochs, twelve to a TTL. Above its fingerprint, a slot has a tag: the low
// four bits of the epoch of its last insert. Only the fingerprint decides the buckets:
//
//	| tag: 4 bits | fingerprint |
//
// An entry lives for the rest of its epoch and twelve more. After that it is dead, and its
// slot counts as empty. Buckets of four slots are semi-sorted, with the tags as their heads.
// That saves one bit per slot, and lets a bucket's rank say which slots are alive.
//
// # Cleaning
//
// A tag repeats after 16 epochs, so by itself it cannot tell a new entry from a very old one.
// Each group of 64 buckets therefore records an epoch, its base, and all its entries are from
// the 16 epochs that start there. The base and a tag give an entry's exact epoch.
//
// A group is stale once the current epoch is beyond those 16. A writer cleans a stale group
// before it writes there: it removes the dead entries, and advances the base. It cleans only
// the groups that it touches, so no call ever has to go through the whole table, however long
// the filter has been idle.
//
// # Why a reader cannot miss
//
// core.SharedTable guarantees that a reader finds a copy that is there throughout, also while
// it is moved or renewed. It remains to show that the reader judges its age correctly.
//
//   - A reader loads the clock state first, and retries if that has changed by the end. A
//     writer uses only a state that has been published, and states never go back. So the
//     reader meets no entry from a later epoch, and only entries that are dead in its own
//     state are removed or overwritten.
//   - A reader loads the bases after the buckets. A writer advances a base before it writes a
//     tag beyond the old range, so the reader never sees a new tag with an old base.
//   - A reader may see old buckets with a new base. If cleaning removed anything in between,
//     the seqlock makes it retry. If not, the new base fits the old entries too.
//
// Every living entry has one of the last 13 tags, so a lookup that finds none of those needs
// neither the bases nor the clock.
//
// # Writers
//
// A writer locks the stripes of both of its buckets or, in the usual insert, locks one as
// core.StripeLocks.InlineTryLockOne describes. Either way, at most one InsertUnique of a hash
// succeeds. If it had to wait for a lock, to clean or to search, it reads the clock again, so that the
// delay does not shorten the entry's life.
//
// # Resizing
//
// A resize takes every lock, and copies the slots, tags included, into new buckets. The bases, locks
// and counts stay, because the number of buckets does. The new buckets are published in a new clock
// state. So a reader that overlaps the change retries, and a writer that holds a lock has the
// current buckets.
package expiring
