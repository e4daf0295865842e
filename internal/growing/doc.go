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
// safe if it takes the deepest match: should that be a stranger's entry, then
// the stranger also matches the entry that is left behind, further up.
package growing
