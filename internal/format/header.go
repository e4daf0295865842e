// Package format reads and writes saved filters of every kind: a header, a body
// and a checksum. docs/format.md is the specification.
//
// Nothing that is read is trusted. A length is believed only as far as bytes
// arrive, and a field only after its checksum has matched.
package format

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/fault"
)

const (
	magic   = "\x89CUCKOO\n"
	version = 1

	prefixBytes   = 16 // the magic, version, kind and length, alike in every version
	fixedBytes    = 64 // those and the other fields of fixed size
	checksumBytes = 8
	alignment     = 64 // puts a mapped table at the start of a cache line
	maxHeader     = 1 << 20
)

var le = binary.LittleEndian

// A Kind is a kind of filter. It decides what the words and the body mean.
type Kind uint16

// The kinds.
const (
	KindFilter Kind = 1 + iota
	KindGrowing
	KindRotating
	KindRedis
	KindExpiring
	KindDump
)

func (k Kind) String() string {
	switch k {
	case KindFilter:
		return "a Filter (open it with Read, LoadFile, MapFile, View, ReadConcurrent or LoadConcurrent)"
	case KindGrowing:
		return "a Growing filter (open it with ReadGrowing or LoadGrowing)"
	case KindRotating:
		return "a Rotating filter (open it with ReadRotating or LoadRotating)"
	case KindExpiring:
		return "an Expiring filter (open it with ReadExpiring or LoadExpiring)"
	case KindRedis:
		return "a filter in Redis (open it with redisfilter.Open)"
	case KindDump:
		return "a dump of a filter in Redis (open it with redisfilter.Restore)"
	default:
		return fmt.Sprintf("a filter of kind %d (it needs a newer release)", uint16(k))
	}
}

// The bucket layouts.
const (
	layoutPacked = iota
	layoutSemiSorted
)

// A Header is the start of a saved filter. Each kind stores only some of the fields after
// the Spec, as 64-bit words.
type Header struct {
	Kind Kind
	Spec

	Entries, Rejected uint64

	Roots, SpareBits uint64 // of a Growing filter

	Generations, Current, Inserts, Spilled uint64 // of a Rotating filter

	// Of an Expiring filter: its TTL in nanoseconds, the epoch of its last write and the
	// epochs that have passed since, when the current epoch began by the wall clock, and
	// for how many nanoseconds it had run when the filter was saved.
	TTL, Epoch, IdleEpochs, StartSeconds, StartNanoseconds, Elapsed uint64

	Revision, Shards, Instance, Stage uint64 // of a filter in Redis
}

// words returns the fields that h's kind stores, in their order in the file. It returns nil
// for an unknown kind.
func (h *Header) words() []*uint64 {
	switch h.Kind {
	case KindFilter:
		return []*uint64{&h.Entries, &h.Rejected}
	case KindGrowing:
		return []*uint64{&h.Roots, &h.SpareBits}
	case KindRotating:
		return []*uint64{&h.Generations, &h.Current, &h.Inserts, &h.Entries, &h.Spilled}
	case KindRedis:
		return []*uint64{&h.Revision, &h.Shards, &h.Instance, &h.Stage}
	case KindExpiring:
		return []*uint64{&h.Entries, &h.Rejected, &h.TTL, &h.Epoch, &h.IdleEpochs, &h.StartSeconds, &h.StartNanoseconds, &h.Elapsed}
	case KindDump:
		return []*uint64{&h.Revision, &h.Shards}
	default:
		return nil
	}
}

// specWords returns the 64-bit fields that every kind stores before its own.
func (h *Header) specWords() []*uint64 {
	return []*uint64{&h.Buckets, &h.Capacity, &h.Pairing.Check, &h.Hasher.Seed, &h.Hasher.Check}
}

// Append appends the encoded header to b.
func (h Header) Append(b []byte) []byte {
	start := len(b)
	b = le.AppendUint16(le.AppendUint16(append(b, magic...), version), uint16(h.Kind))
	b = le.AppendUint32(b, 0) // the length, once it is known
	layout, custom := byte(layoutPacked), byte(0)
	if h.Shape.SemiSorted {
		layout = layoutSemiSorted
	}
	if h.Pairing.Custom {
		custom = 1
	}
	b = le.AppendUint32(append(b, layout, byte(h.Shape.Slots), byte(h.Shape.Width), custom), uint32(len(h.words())))
	for _, word := range append(h.specWords(), h.words()...) {
		b = le.AppendUint64(b, *word)
	}
	for _, name := range []string{h.Pairing.Name, h.Hasher.Name, h.Hasher.Key} {
		b = append(le.AppendUint32(b, uint32(len(name))), name...)
	}
	b = append(b, make([]byte, -(len(b)-start+checksumBytes)&(alignment-1))...)
	le.PutUint32(b[start+12:], uint32(len(b)-start+checksumBytes))
	return le.AppendUint64(b, xxh3.Hash(b[start:]))
}

// headerLength returns the length of the header that b begins.
func headerLength(b []byte) (int, error) {
	switch {
	case len(b) == 0:
		return 0, fault.Corrupt("there are no bytes")
	case !strings.HasPrefix(magic, string(b[:min(len(b), len(magic))])):
		return 0, fault.Corrupt("this is not a saved filter: it begins with %q", b[:min(len(b), len(magic))])
	case len(b) < prefixBytes:
		return 0, cutShort(int64(len(b)))
	}
	n := le.Uint32(b[12:])
	if n < alignment || n > maxHeader || n%alignment != 0 {
		return 0, fault.Corrupt("a header cannot have %d bytes", n)
	}
	return int(n), nil
}

func cutShort(bytes int64) error { return fault.Corrupt("it is cut short after %d bytes", bytes) }

// ParseHeader decodes b, which must be just a header of one kind. Kind 0 stands for
// any that this release knows.
func ParseHeader(b []byte, kind Kind) (Header, error) {
	n, err := headerLength(b)
	if err != nil {
		return Header{}, err
	}
	// The checksum comes first, so that a damaged version is not taken for a newer one.
	if n != len(b) || le.Uint64(b[n-checksumBytes:]) != xxh3.Hash(b[:n-checksumBytes]) {
		return Header{}, fault.Corrupt("the header does not match its checksum")
	}
	b = b[:n-checksumBytes]
	v, k := le.Uint16(b[8:]), Kind(le.Uint16(b[10:]))
	h := Header{Kind: k}
	words := len(h.words())
	switch {
	case v == 0 || k == 0:
		return Header{}, fault.Corrupt("there is no version or kind 0")
	case v > version:
		return Header{}, fault.Incompatible("the data has format version %d and this release reads up to %d: upgrade the library", v, version)
	case words == 0 || k != kind && kind != 0:
		return Header{}, fault.Incompatible("the data is %v", k)
	case len(b) < fixedBytes+8*words || le.Uint32(b[20:]) != uint32(words):
		return Header{}, fault.Corrupt("the header does not have the %d words of its kind", words)
	}
	if err := h.parseFields(b); err != nil {
		return Header{}, err
	}
	return h, h.validate()
}

func (h *Header) parseFields(b []byte) error {
	layout, custom := b[16], b[19]
	if layout > layoutSemiSorted {
		return fault.Incompatible("the data has bucket layout %d, which needs a newer release", layout)
	}
	if custom > 1 {
		return fault.Corrupt("the pairing's origin is %d, not 0 or 1", custom)
	}
	h.Shape.SemiSorted, h.Shape.Slots, h.Shape.Width, h.Pairing.Custom = layout == layoutSemiSorted, int(b[17]), int(b[18]), custom == 1
	b = b[24:]
	for _, field := range append(h.specWords(), h.words()...) {
		*field, b = le.Uint64(b), b[8:]
	}
	for _, name := range []*string{&h.Pairing.Name, &h.Hasher.Name, &h.Hasher.Key} {
		if len(b) < 4 || uint64(le.Uint32(b)) > uint64(len(b)-4) {
			return fault.Corrupt("a name runs past the end of the header")
		}
		end := 4 + le.Uint32(b)
		*name, b = string(b[4:end]), b[end:]
	}
	if len(b) >= alignment || strings.Trim(string(b), "\x00") != "" {
		return fault.Corrupt("the header has stray bytes after its names")
	}
	return nil
}
