package format

import (
	"errors"
	"io"
	"os"

	"github.com/zeebo/xxh3"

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
	compressed     bool         // the input is the body of a compressed file
	// TrustLists makes SkipTable pass over the lists of a compressed body without decoding them.
	TrustLists bool
	scratch    [prefixBytes]byte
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

// Words reads one word into each element of dst, in order.
func (r *Reader) Words(dst ...*uint64) (err error) {
	for _, word := range dst {
		if r.compressed {
			*word, err = r.varint()
		} else if err = r.readFull(r.scratch[:8]); err == nil {
			*word = le.Uint64(r.scratch[:])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// End reads the final checksum and verifies it. Unless the Reader was made by [NewStreamReader],
// it also checks that no data follows. The body must not be trusted until End has
// returned nil.
func (r *Reader) End() error {
	if r.compressed && r.offset < r.size {
		return fault.Corrupt("%d bytes of the body are left over", r.size-r.offset)
	} else if r.compressed {
		return nil // Its checksum came first.
	}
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
