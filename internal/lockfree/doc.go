// Package lockfree is a table that goroutines read without locks while others
// write to it. It places entries exactly as package table does.
//
// The buckets are kept in atomic words. Sixty-four buckets are a whole number
// of words in every layout, so they make a group that shares no word with
// another. Groups are dealt out to stripes, and each stripe has a version:
//
//	buckets   |  0..63  | 64..127 | 128..191 | 192..255 | ...
//	stripe         0         1          0          1
//
// A writer holds the stripes of both buckets of the entry that it changes. A
// reader takes their versions before and after it reads the buckets, and tries
// again if one is odd or has changed. Most writes to small buckets change no
// version, and so leave them in every reader's cache.
//
// # Why a reader cannot miss
//
// Say that an entry has a copy throughout a read. Atomics have one order that
// all goroutines see, and a reader loads a bucket's words from low to high. To
// miss, it must see a slot half written, or be passed: a copy goes in where it
// has looked, and then the last one ahead of it goes out.
//
//   - A slot that spans two words takes two stores, and so may any change to a
//     semi-sorted bucket. The version is odd around them. A reader that
//     saw some of those stores and not all finds it odd, or changed.
//   - A bucket that spans two words loses its lowest copy first. When its last
//     copy in the high word goes, the low word thus has none, and what remains
//     of the entry is in the other bucket.
//   - A copy that leaves one bucket while the other has one raises the version
//     first. That covers a delete of one of several copies, and a move, which
//     adds before it removes. A reader that took its versions before the rise
//     tries again. One that took them after it began when both buckets had a
//     copy, so that none had yet gone in behind it. In a bucket that is wider
//     than a word, every copy that leaves does the same.
//
// The same steps show that a count is never below the fewest copies that there
// were. A version has 32 bits: to fool a reader, its stripe would have to change
// an exact multiple of 2^31 times between two of its loads.
//
// A vector kernel can rely on none of this, since a load that crosses a cache
// line is not atomic, and its lanes have no order. Its answers count only if no
// write at all was under way: see Table.probe.
//
// The tests built with the tag interleave go through every order of a reader
// and a few writes.
package lockfree
