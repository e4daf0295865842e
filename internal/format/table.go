package format

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// SkipTable verifies a table as [Reader.Table] does, as far as it can without building it. It calls visitSlot,
// unless that is nil, for each slot in use. For a Bloom filter it returns the sum of the buckets' rates.
func (r *Reader) SkipTable(t Table, visitSlot func(uint32)) (sumOfRates uint64, err error) {
	switch form, numbering, list, err := r.tableStart(t); {
	case err != nil || form != storedPlain && r.TrustLists:
		return 0, err
	case form != storedPlain:
		return 0, t.visit(form, numbering, list, visitSlot)
	}
	const chunkBuckets = 1 << 14 // a multiple of 8, so a chunk is a whole number of bytes
	var occupied uint64
	l := t.Layout
	if r.input != nil && l.Bytes(t.Buckets) > uint64(r.size-r.offset) {
		return 0, truncatedError(r.size)
	}
	chunk := make([]byte, l.Bytes(min(t.Buckets, chunkBuckets))+bucket.Padding)
	for left := t.Buckets; left > 0; left -= min(left, chunkBuckets) {
		n := min(left, chunkBuckets)
		if err := r.readFull(chunk[:l.Bytes(n)]); err != nil {
			return 0, err
		}
		if l.Bloom != nil {
			sumOfRates, occupied = sumOfRates+l.SumOfRates(chunk, n), t.Entries
			continue
		}
		occupied += l.Occupied(chunk, n)
		if visitSlot != nil {
			visitSlots(l, chunk, n, visitSlot)
		}
	}
	return sumOfRates, checkEntries(t.Entries, occupied)
}

func visitSlots(l *bucket.Layout, data []byte, buckets uint64, visit func(uint32)) {
	var c bucket.Contents
	for b := range buckets {
		l.Read(&c, data, b*l.Stride)
		for _, slot := range c[:l.Slots] {
			if slot != 0 {
				visit(slot)
			}
		}
	}
}

func checkEntries(entries, occupied uint64) error {
	if occupied != entries {
		return fault.Corrupt("a table that should hold %d entries holds %d", entries, occupied)
	}
	return nil
}

// Table reads a table, and returns its bytes followed by bucket.Padding more. It returns an ErrCorrupt unless the
// table holds exactly its number of entries, or is a Bloom filter. The caller must have checked that this platform
// can address a table of that size and, if the body is compressed, that it may take that much memory.
func (r *Reader) Table(t Table) ([]byte, error) {
	switch form, numbering, list, err := r.tableStart(t); {
	case err != nil:
		return nil, err
	case form != storedPlain:
		return t.expand(form, numbering, list)
	}
	data, err := r.tableBytes(int(t.Layout.Bytes(t.Buckets)))
	if err != nil || t.Layout.Bloom != nil {
		return data, err
	}
	return data, checkEntries(t.Entries, countEntries(t.Layout, data, t.Buckets))
}

// countEntries returns the number of occupied slots. It splits a large table among
// goroutines, because counting semi-sorted buckets on one CPU takes longer than reading
// them.
func countEntries(l *bucket.Layout, data []byte, buckets uint64) uint64 {
	const minParallelBuckets = 1 << 23
	if buckets < minParallelBuckets {
		return l.Occupied(data, buckets)
	}
	half, first := buckets/2&^7, make(chan uint64) // A multiple of 8 buckets ends on a byte boundary.
	go func() { first <- countEntries(l, data, half) }()
	return countEntries(l, data[l.Bytes(half):], buckets-half) + <-first
}

// tableBytes returns the next n bytes of the input, followed by bucket.Padding more.
func (r *Reader) tableBytes(n int) ([]byte, error) {
	if !r.zeroCopy {
		// The capacity is a whole number of words, so that a core.SharedTable can take the memory over.
		data, err := r.appendInput(nil, n, bucket.Padding+-n&7)
		if err != nil {
			return nil, err
		}
		return data[:n+bucket.Padding], nil
	}
	// The bytes after the table serve as its padding. There is always at least the
	// checksum.
	rest := r.input[r.offset:]
	if len(rest) < n+bucket.Padding {
		return nil, truncatedError(r.size)
	}
	r.offset += int64(n)
	return rest[: n+bucket.Padding : n+bucket.Padding], nil
}
