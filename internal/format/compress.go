package format

import (
	"encoding/binary"
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/rice"
)

// This file has the compressed form of a body. Its words are varints, and each table starts with one that says
// how the table is stored.
const (
	storedPlain    = iota
	storedByBucket // a list of its entries, which says where each is
	storedByPair   // a shorter list, whose reader must find a place for each entry
)

// A Table describes a table in a body.
type Table struct {
	Layout           *bucket.Layout
	Buckets, Entries uint64
	// Pairs is the table's geometry, if it may be stored by pair.
	Pairs *core.Geometry
}

// TableOf describes the table of a Filter.
func TableOf(g *core.Geometry, entries uint64) Table {
	t := Table{Layout: g.Layout(), Buckets: g.Buckets(), Entries: entries}
	if g.HasDefaultPairing() && !g.IsBloom() { // With other pairings, the form by pair is no shorter.
		t.Pairs = g
	}
	return t
}

// compress returns the way in which a table is stored, and the list of its entries unless that is storedPlain.
func (t Table) compress(spans []core.Span) (form uint64, list []byte) {
	encode := func(n core.Numbering) (list []byte, shorter bool) {
		if t.Layout.Bloom != nil || rice.MaxBytes(t.Entries, n.Limit())+binary.MaxVarintLen32 >= t.Layout.Bytes(t.Buckets) {
			return nil, false
		}
		w := rice.NewWriter(t.Entries, n.Limit())
		for numbers := range n.Sorted(spans, t.Entries) {
			w.Add(numbers...)
		}
		return w.Bytes(), true
	}
	// The form by pair saves a bit per entry, but trying it takes a second table. A nearly empty one is not worth that.
	const maxBytesPerEntry = 32 << 10
	if g := t.Pairs; g != nil && t.Entries > g.Bytes()/maxBytesPerEntry && g.CanBePlacedAgain(t.Entries) {
		if list, shorter := encode(g.ByPair()); shorter {
			r := rice.NewReader(list, t.Entries, g.ByPair().Limit())
			if _, placed := g.PlaceAll(&r, t.Entries, core.WriterEffort); placed {
				return storedByPair, list
			}
		}
	}
	if list, shorter := encode(core.ByBucket(t.Layout, t.Buckets)); shorter {
		return storedByBucket, list
	}
	return storedPlain, nil
}

// CompressedBody reads the rest of a compressed file, and verifies its checksum. It returns a Reader for the body,
// which is in memory, so that a copy of that Reader reads on from the same place.
func (r *Reader) CompressedBody() (Reader, error) {
	n, err := r.varint()
	if err != nil {
		return Reader{}, err
	}
	body, err := r.bytes(n)
	if err == nil {
		err = r.End()
	}
	return Reader{input: body, size: int64(len(body)), compressed: true}, err
}

// BytesRead returns how much of the input has been read.
func (r *Reader) BytesRead() int64 { return r.offset }

// bytes returns the next n bytes. If the input is in memory, they are not a copy.
func (r *Reader) bytes(n uint64) ([]byte, error) {
	if r.input == nil {
		return r.appendInput([]byte{}, int(min(n, math.MaxInt/2)), 0)
	}
	if n > uint64(r.size-r.offset) {
		return nil, truncatedError(r.size)
	}
	r.offset += int64(n)
	return r.input[r.offset-int64(n) : r.offset], nil
}

func (r *Reader) varint() (uint64, error) {
	for n := range binary.MaxVarintLen64 {
		if err := r.readFull(r.scratch[n : n+1]); err != nil {
			return 0, err
		}
		if v, length := binary.Uvarint(r.scratch[:n+1]); length > 0 {
			return v, nil
		}
	}
	return 0, fault.Corrupt("a number has more than 64 bits")
}

// list reads a list of count numbers below limit. Its Reader finds out whether it is valid.
func (r *Reader) list(count, limit uint64) (rice.Reader, error) {
	n, err := r.varint()
	if err != nil {
		return rice.Reader{}, err
	}
	data, err := r.bytes(n)
	if err == nil && count > 8*n {
		err = errBadList
	}
	return rice.NewReader(data, count, limit), err
}

// errBadList is the error for a list whose Reader is not Complete.
var errBadList = fault.Corrupt("a list of entries does not match its length or its table")

// tableStart reads how a table is stored and, unless that is storedPlain, its list.
func (r *Reader) tableStart(t Table) (form uint64, n core.Numbering, list rice.Reader, err error) {
	if r.compressed {
		form, err = r.varint()
	}
	switch {
	case err != nil || form == storedPlain:
		return form, n, list, err
	case form == storedByBucket && t.Layout.Bloom == nil:
		n = core.ByBucket(t.Layout, t.Buckets)
	case form == storedByPair && t.Pairs != nil:
		n = t.Pairs.ByPair()
	default:
		return form, n, list, fault.Corrupt("this table cannot be stored in form %d", form)
	}
	list, err = r.list(t.Entries, n.Limit())
	return form, n, list, err
}

// expand returns the buckets of a table that is stored as a list.
func (t Table) expand(form uint64, n core.Numbering, list rice.Reader) (data []byte, err error) {
	placed := true
	if form == storedByPair {
		var table core.Table
		table, placed = t.Pairs.PlaceAll(&list, t.Entries, core.ReaderEffort)
		data = table.Data()
	} else {
		data = core.NewBuckets(t.Layout.Bytes(t.Buckets))
		for number := range list.All {
			fp, b := n.Split(number)
			if placed = t.Layout.Replace(data, b*t.Layout.Stride, 0, fp); !placed {
				break
			}
		}
	}
	switch {
	case !placed:
		return nil, fault.Corrupt("the entries do not fit their table")
	case !list.Complete():
		return nil, errBadList
	}
	return data, nil
}

// visit verifies a list, and calls visitSlot, unless that is nil, for each entry.
func (t Table) visit(form uint64, n core.Numbering, list rice.Reader, visitSlot func(uint32)) error {
	var current uint64
	inBucket := 0
	for number := range list.All {
		fp, b := n.Split(number)
		if b != current {
			current, inBucket = b, 0
		}
		if inBucket++; form == storedByBucket && inBucket > t.Layout.Slots {
			return fault.Corrupt("the entries do not fit their table")
		}
		if visitSlot != nil {
			visitSlot(fp)
		}
	}
	if !list.Complete() {
		return errBadList
	}
	return nil
}
