// Package growing is a filter that takes any number of hashes, in a tree of
// small tables that all have the same bucket count and pairing.
//
// A hash has the same two buckets and the same base fingerprint in every table.
// It also has a path, a string of bits that picks its table. A new table stores
// the next few bits of the path, its spare bits, above the base fingerprint:
//
//	| spare: 7 bits | base fingerprint: 15 bits |
//
// When a table is full it splits in two, by the top spare bit of each entry.
// Entries keep their buckets and lose that bit, so no key is needed, and keys
// that could be told apart still can. A table with no spare bit left stays as it
// is, and the next tier begins beneath it, with fresh spare bits:
//
//	tier 0   directory of 2^7 paths  ->  | table | table |  ...  | table |
//	                                          |
//	tier 1                           directory of 2^7 paths  ->  | table | ...
//
// So a lookup reads one table in each tier, a tier lasts for a 128-fold growth,
// and no insert ever waits for more than one small table to be copied.
//
// Each tier tells apart all the hashes that those above it do. That makes Delete
// safe if it takes the deepest match: if that is another key's entry, then
// the other key also matches the entry that is left behind, further up.
//
// Compacting is the reverse. Tables of one tier are joined, and their entries get
// their spare bits back. An entry moves up to a table that has room by losing all of
// them, so it still matches every hash that it did.
//
// # Writers
//
// There is no lock on the tree. Each node has a lock. Every writer of a hash locks the leaf
// of its route, and then checks that it is still the leaf. So writers of one hash exclude each
// other, and at most one InsertUnique of it succeeds. A writer that may change a node above the
// leaf locks the whole route. Locks are always taken from the root down, which rules out deadlock.
// Saving and compacting lock every node.
//
// # Why a reader cannot miss
//
// A reader first finds its node in each tier, and then reads them from the deepest up.
// core.SharedTable guarantees the answer of each one table. Between tables:
//
//   - A split or a join holds the locks of the old nodes and the new until it has published
//     them all, and an old node never changes again. So a reader that still has an old node
//     sees that tier as it was at some moment of its read.
//   - A copy leaves a tier only when no deeper tier has one, so what remains of the key is in
//     that tier or above, where the reader has yet to look. That holds too if the deeper tier
//     began after the reader found its nodes.
//   - An entry that moves up is added before it is removed, and to a node that is not
//     replaced while it has a tier below it.
package growing
