package format

import (
	"errors"
	"io"
	"os"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// piece is how much of a table is checksummed at once: little enough to be in
// the cache still when the operating system has copied it.
const piece = 256 << 10

// growth is how many times larger a buffer gets at once, when the input's length
// is not known. All its sizes together stay under 6 times the bytes that arrive.
const growth = 4

// A Reader reads one saved filter, and no byte beyond it.
type Reader struct {
	r     io.Reader
	read  int64
	size  int64        // of the input, or 0 if that is not known
	whole bool         // nothing may follow the filter
	view  []byte       // all of the input, if it is in memory
	lent  bool         // tables may stay in view
	sum   *xxh3.Hasher // of what was read, unless that is all in view
	word  [prefixBytes]byte
}

// Stream returns a Reader of the filter that r begins with.
func Stream(r io.Reader) *Reader { return &Reader{r: r, size: remaining(r), sum: new(xxh3.Hasher)} }

// Whole returns a Reader of the filter that is all of r.
func Whole(r io.Reader) *Reader {
	return &Reader{r: r, size: remaining(r), whole: true, sum: new(xxh3.Hasher)}
}

// View returns a Reader of the filter that is all of data. Its tables are parts
// of data, not copies.
func View(data []byte) *Reader {
	r := Bytes(data)
	r.lent = true
	return r
}

// Bytes is View with tables that are copies.
func Bytes(data []byte) *Reader {
	if data == nil {
		data = []byte{}
	}
	return &Reader{view: data, size: int64(len(data)), whole: true}
}

func remaining(r io.Reader) int64 {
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

// fill reads all of b.
func (r *Reader) fill(b []byte) error {
	var n int
	var err error
	if r.view != nil {
		n = copy(b, r.view[r.read:])
	}
	// Unlike io.ReadFull, this tells the input's own io.ErrUnexpectedEOF from its end.
	for r.r != nil && n < len(b) && err == nil {
		var more int
		more, err = r.r.Read(b[n:])
		n += more
	}
	r.read += int64(n)
	if r.view == nil {
		_, _ = r.sum.Write(b[:n]) // never fails
	}
	switch {
	case n == len(b):
		return nil
	case err == nil || err == io.EOF:
		return cutShort(r.read)
	default:
		return err
	}
}

// Header reads what [ParseHeader] decodes.
func (r *Reader) Header(kind Kind) (Header, error) {
	if r.r == nil && r.view == nil {
		return Header{}, fault.Invalid("the io.Reader is nil")
	}
	b := r.word[:]
	if err := r.fill(b); err != nil && !errors.Is(err, fault.ErrCorrupt) {
		return Header{}, err
	}
	if r.read == 0 && !r.whole {
		return Header{}, fault.Corrupt("the stream has no more filters: %w", io.EOF)
	}
	n, err := headerLength(b[:r.read])
	if err != nil {
		return Header{}, err
	}
	if len(r.view) >= n {
		b, r.read = r.view[:n], int64(n)
	} else if b, err = r.extend(b, n, 0); err != nil {
		return Header{}, err
	}
	return ParseHeader(b, kind)
}

// extend reads until b has n bytes, and leaves room for spare more.
func (r *Reader) extend(b []byte, n, spare int) ([]byte, error) {
	const first = 64 << 10
	for len(b) < n {
		// The sizes lead up to n exactly, so that the last copy is a small one.
		size := n
		for int64(size-len(b)) > r.size-r.read && size > first && size/growth > len(b) {
			size = (size + growth - 1) / growth
		}
		b = append(make([]byte, 0, size+spare), b...)
		for len(b) < size {
			end := len(b) + min(piece, size-len(b))
			if err := r.fill(b[len(b):end]); err != nil {
				return nil, err
			}
			b = b[:end]
		}
	}
	return b, nil
}

// Words reads a word into each of dst.
func (r *Reader) Words(dst ...*uint64) error {
	for _, word := range dst {
		if err := r.fill(r.word[:8]); err != nil {
			return err
		}
		*word = le.Uint64(r.word[:])
	}
	return nil
}

// SkipTable is Table that keeps nothing.
func (r *Reader) SkipTable(l *bucket.Layout, buckets, entries uint64) error {
	const atOnce = 1 << 14 // whole bytes
	var occupied uint64
	for b := make([]byte, l.Bytes(min(buckets, atOnce))+bucket.Padding); buckets > 0; buckets -= min(buckets, atOnce) {
		if err := r.fill(b[:l.Bytes(min(buckets, atOnce))]); err != nil {
			return err
		}
		occupied += l.Occupied(b, min(buckets, atOnce))
	}
	return checkEntries(entries, occupied)
}

func checkEntries(entries, occupied uint64) error {
	if occupied != entries {
		return fault.Corrupt("a table that should hold %d entries holds %d", entries, occupied)
	}
	return nil
}

// Table reads so many buckets, which this platform must be able to address and
// which must hold so many entries. It returns them with bucket.Padding after.
func (r *Reader) Table(l *bucket.Layout, buckets, entries uint64) ([]byte, error) {
	data, err := r.tableBytes(int(l.Bytes(buckets)))
	if err != nil {
		return nil, err
	}
	return data, checkEntries(entries, countEntries(l, data, buckets))
}

// countEntries shares a large table out between the CPUs, since counting
// semi-sorted buckets on one takes longer than reading them does.
func countEntries(l *bucket.Layout, data []byte, buckets uint64) uint64 {
	const least = 1 << 23
	if buckets < least {
		return l.Occupied(data, buckets)
	}
	half, first := buckets/2&^7, make(chan uint64) // 8 buckets are whole bytes
	go func() { first <- countEntries(l, data, half) }()
	return countEntries(l, data[l.Bytes(half):], buckets-half) + <-first
}

func (r *Reader) tableBytes(n int) ([]byte, error) {
	if !r.lent {
		data, err := r.extend(nil, n, bucket.Padding)
		return data[:cap(data)], err
	}
	// What follows, the checksum if nothing else, serves as the padding.
	rest := r.view[r.read:]
	if len(rest) < n+bucket.Padding {
		return nil, cutShort(r.size)
	}
	r.read += int64(n)
	return rest[: n+bucket.Padding : n+bucket.Padding], nil
}

// End reads the checksum. Only if it returns nil can the body be trusted.
func (r *Reader) End() error {
	var stored, sum uint64
	if r.view == nil {
		sum = r.sum.Sum64()
	} else {
		sum = xxh3.Hash(r.view[:r.read])
	}
	if err := r.Words(&stored); err != nil {
		return err
	}
	if stored != sum {
		return fault.Corrupt("the contents do not match their checksum")
	}
	if !r.whole || r.view != nil && r.read == r.size {
		return nil
	}
	switch err := r.fill(r.word[:1]); {
	case err == nil:
		return fault.Corrupt("other bytes follow the filter's %d", r.read-1)
	case errors.Is(err, fault.ErrCorrupt):
		return nil
	default:
		return err
	}
}
