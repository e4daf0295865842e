// Package bucket packs fingerprints into buckets and matches them a word at a
// time, with the SWAR arithmetic of [Lanes]. It knows nothing of hashes or pairings, and keeps no table: a [Layout]
// works on whatever bytes it is given, be they on the heap, in a mapped file or
// copied from a server.
//
// Bits are numbered from the least significant of the first byte. Buckets
// follow one another with no padding, and a slot of zero is empty.
//
// A packed bucket is its slots in a row. With 4 slots of 12 bits:
//
//	bit 0        12       24       36       48
//	    | slot 0 | slot 1 | slot 2 | slot 3 |
//
// A semi-sorted bucket has 4 slots in rising order. The top 4 bits of each,
// its head, then form one of only 3,876 sequences, so a 12-bit rank stands for
// those 16 bits. The rest of each slot, its tail, is packed. With 13 bits:
//
//	bit 0      12       21       30       39       48
//	    | rank | tail 0 | tail 1 | tail 2 | tail 3 |
package bucket
