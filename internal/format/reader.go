package format

import (
	"errors"
	"io"
	"os"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// chunkBytes is how much of a table is read or written, and checksummed, at a time. A
// chunk is small enough to stay in the CPU cache between being copied by the operating
// system and being checksummed.
const chunkBytes = 256 << 10

// growthFactor is how much a buffer grows in one step when the length of the input is
// unknown. The total of all the allocations stays below 6 times the number of bytes that
// actually arrive.
const growthFactor = 4

// A Reader reads one saved filter. Call Header first, then Words and Table or SkipTable
// for the parts of the body, and finally End. It does not read ahead, so a stream may
// hold other data after the filter.
type Reader struct {
	r              io.Reader
	offset         int64        // bytes read so far
	size           int64        // length of the input, or 0 if it is unknown
	rejectTrailing bool         // bytes after the filter are an error
	input          []byte       // the whole input if it is in memory, in which case r is nil
	zeroCopy       bool         // tables are returned as subslices of input
	sum            *xxh3.Hasher // running checksum of the bytes read; nil if the input is in memory
	scratch        [prefixBytes]byte
}

// NewStreamReader returns a Reader for the filter at the start of r. Any data after the filter is
// left unread.
func NewStreamReader(r io.Reader) *Reader {
	return &Reader{r: r, size: bytesLeft(r), sum: new(xxh3.Hasher)}
}

// NewExactReader returns a Reader for an r that contains exactly one filter. [Reader.End] returns
// an error if any data follows the filter.
func NewExactReader(r io.Reader) *Reader {
	return &Reader{r: r, size: bytesLeft(r), rejectTrailing: true, sum: new(xxh3.Hasher)}
}

// NewZeroCopyReader returns a Reader for data, which must contain exactly one filter. The tables that
// it returns are subslices of data, not copies.
func NewZeroCopyReader(data []byte) *Reader {
	r := NewBytesReader(data)
	r.zeroCopy = true
	return r
}

// NewBytesReader returns a Reader for data, which must contain exactly one filter. The tables that
// it returns are copies.
func NewBytesReader(data []byte) *Reader {
	if data == nil {
		data = []byte{}
	}
	return &Reader{input: data, size: int64(len(data)), rejectTrailing: true}
}

// bytesLeft returns how many bytes are left in r, or 0 if that is unknown.
func bytesLeft(r io.Reader) int64 {
	switch r := r.(type) {
	case interface{ Len() int }:
		return int64(r.Len())
	case *os.File:
		info, err := r.Stat()
		if err != nil || !info.Mode().IsRegular() {
			return 0
		}
		if at, err := r.Seek(0, io.SeekCurrent); err == nil {
			return info.Size() - at
		}
	}
	return 0
}

// readFull reads exactly len(b) bytes into b. It returns an ErrCorrupt if the input ends
// first.
func (r *Reader) readFull(b []byte) error {
	var n int
	var err error
	if r.input != nil {
		n = copy(b, r.input[r.offset:])
	}
	// io.ReadFull would not do here: it reports a truncated input as io.ErrUnexpectedEOF,
	// which cannot be told apart from the same error returned by the underlying reader.
	for r.r != nil && n < len(b) && err == nil {
		var more int
		more, err = r.r.Read(b[n:])
		n += more
	}
	r.offset += int64(n)
	if r.input == nil {
		_, _ = r.sum.Write(b[:n]) // never fails
	}
	switch {
	case n == len(b):
		return nil
	case err == nil || err == io.EOF:
		return truncatedError(r.offset)
	default:
		return err
	}
}

// Header reads and validates the header, which must be of the given kind, or of any for
// [AnyKind]. It returns the errors of [ParseHeader]. If a Reader made by
// [NewStreamReader] finds no bytes at all, the error also wraps io.EOF.
func (r *Reader) Header(kind Kind) (Header, error) {
	if r.r == nil && r.input == nil {
		return Header{}, fault.Invalid("the io.Reader is nil")
	}
	b := r.scratch[:]
	if err := r.readFull(b); err != nil && !errors.Is(err, fault.ErrCorrupt) {
		return Header{}, err
	}
	if r.offset == 0 && !r.rejectTrailing {
		return Header{}, fault.Corrupt("the stream has no more filters: %w", io.EOF)
	}
	n, err := headerLength(b[:r.offset])
	if err != nil {
		return Header{}, err
	}
	if len(r.input) >= n {
		b, r.offset = r.input[:n], int64(n)
	} else if b, err = r.appendInput(b, n, 0); err != nil {
		return Header{}, err
	}
	return ParseHeader(b, kind)
}

// appendInput appends input to b until b has n bytes, and leaves capacity for spare more.
// n is untrusted, so unless the input is known to be long enough, the buffer grows in
// steps as the bytes arrive.
func (r *Reader) appendInput(b []byte, n, spare int) ([]byte, error) {
	const initialBytes = 64 << 10
	for len(b) < n {
		// Choose each size by dividing n, not by multiplying the current size. The last
		// step then ends exactly at n, and has only a small buffer to copy.
		size := n
		for int64(size-len(b)) > r.size-r.offset && size > initialBytes && size/growthFactor > len(b) {
			size = (size + growthFactor - 1) / growthFactor
		}
		b = append(make([]byte, 0, size+spare), b...)
		for len(b) < size {
			end := len(b) + min(chunkBytes, size-len(b))
			if err := r.readFull(b[len(b):end]); err != nil {
				return nil, err
			}
			b = b[:end]
		}
	}
	return b, nil
}

// Words reads one little-endian 64-bit word into each element of dst, in order.
func (r *Reader) Words(dst ...*uint64) error {
	for _, word := range dst {
		if err := r.readFull(r.scratch[:8]); err != nil {
			return err
		}
		*word = le.Uint64(r.scratch[:])
	}
	return nil
}

// SkipTable reads a table of the given layout and bucket count, and discards it. Like
// [Reader.Table], it returns an ErrCorrupt unless the table holds exactly the given
// number of entries.
func (r *Reader) SkipTable(l *bucket.Layout, buckets, entries uint64) error {
	occupied, err := r.SumOverTable(l, buckets, l.Occupied)
	if err != nil {
		return err
	}
	return checkEntries(entries, occupied)
}

// SumOverTable reads a table a piece at a time, and adds up what measure returns for each piece.
func (r *Reader) SumOverTable(l *bucket.Layout, buckets uint64, measure func(data []byte, buckets uint64) uint64) (sum uint64, err error) {
	const chunkBuckets = 1 << 14 // a multiple of 8, so a chunk is a whole number of bytes
	for b := make([]byte, l.Bytes(min(buckets, chunkBuckets))+bucket.Padding); buckets > 0; buckets -= min(buckets, chunkBuckets) {
		if err := r.readFull(b[:l.Bytes(min(buckets, chunkBuckets))]); err != nil {
			return 0, err
		}
		sum += measure(b, min(buckets, chunkBuckets))
	}
	return sum, nil
}

func checkEntries(entries, occupied uint64) error {
	if occupied != entries {
		return fault.Corrupt("a table that should hold %d entries holds %d", entries, occupied)
	}
	return nil
}

// Table reads a table of the given layout and bucket count, and returns its bytes
// followed by bucket.Padding more. It returns an ErrCorrupt unless the table holds
// exactly the given number of entries, or is a Bloom filter. The caller must have checked that this platform
// can address a table of that size.
func (r *Reader) Table(l *bucket.Layout, buckets, entries uint64) ([]byte, error) {
	data, err := r.tableBytes(int(l.Bytes(buckets)))
	if err != nil || l.Bloom != nil {
		return data, err
	}
	return data, checkEntries(entries, countEntries(l, data, buckets))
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

// End reads the final checksum and verifies it. Unless the Reader was made by [NewStreamReader],
// it also checks that no data follows. The body must not be trusted until End has
// returned nil.
func (r *Reader) End() error {
	var stored, sum uint64
	if r.input == nil {
		sum = r.sum.Sum64()
	} else {
		sum = xxh3.Hash(r.input[:r.offset])
	}
	if err := r.Words(&stored); err != nil {
		return err
	}
	if stored != sum {
		return fault.Corrupt("the contents do not match their checksum")
	}
	if !r.rejectTrailing || r.input != nil && r.offset == r.size {
		return nil
	}
	switch err := r.readFull(r.scratch[:1]); {
	case err == nil:
		return fault.Corrupt("more data follows the filter, which ends after %d bytes", r.offset-1)
	case errors.Is(err, fault.ErrCorrupt):
		return nil
	default:
		return err
	}
}
