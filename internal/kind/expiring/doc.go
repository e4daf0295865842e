// Package expiring keeps hashes for a time, in one shared table.
//
// Time is cut into periods, twelve to a ttl, whose epochs are 0 to 15 in turn. A
// slot has the epoch of the period of its last insert above its fingerprint, and
// only the fingerprint enters the pairing:
//
//	| epoch: 4 bits | fingerprint |
//
// An entry lives for the rest of its period and twelve more. After that its slot
// counts as empty. Three epochs thus lie deadEpochs at any time, and writers sweep a
// third of the table in each period, so that no entry outlasts them:
//
//	periods before the last write   15 14 13 | 12 11 ... 1 0
//	                                  dead   |    alive
//
// A writer that finds the sweep behind, as after an idle spell, catches up before
// it uses a new epoch. So a epoch always tells an entry's age.
//
// Buckets of four slots are semi-sorted, by their epochs. That saves a bit a slot,
// which pays for the keys that outlive their ttl, and lets a bucket's rank say
// which of its slots are alive.
//
// # Why a reader cannot miss
//
// A reader takes the clockState, which says what epochs are alive, and tries again if
// that has changed by the end of its read. A writer publishes a clockState before it
// uses the epoch in it, so a read that stands has met no epoch that it misjudges.
// Renewing replaces a slot in one step, and a move adds before it removes: package
// lockfree guarantees both. Only entries that a published clockState has declared dead
// are swept or overwritten, and moments never go back.
package expiring
