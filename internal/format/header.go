// Package format reads and writes saved filters of every kind. A saved filter consists of
// a header, a body and a checksum. docs/format.md is the specification. As in that
// document, a word is a little-endian uint64.
//
// All input is untrusted. Memory is allocated in proportion to the bytes that actually
// arrive, whatever length the input declares, and a field is trusted only after its
// checksum has been verified.
package format

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

const (
	Magic         = "\x89CUCKOO\n"
	latestVersion = 3

	prefixBytes    = 16 // magic, version, kind and header length; the same in every version
	fixedBytes     = 64 // the prefix and the other fixed-size fields
	checksumBytes  = 8
	alignment      = 64 // headers are padded to this, so a mapped table starts on a cache line
	maxHeaderBytes = 1 << 20
)

var le = binary.LittleEndian

// A Kind identifies the kind of a saved filter. It determines the meaning of the header's
// kind-specific words and of the body.
type Kind uint16

// The kinds of saved filter. Their values are part of the file format.
const (
	AnyKind Kind = iota // never saved; asks a reader to accept every kind that this release knows
	KindFilter
	KindGrowing
	KindRotating
	KindRedis
	KindExpiring
	KindDump
	KindDiff
)

// String describes the kind and says how to open it, for use in error messages.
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
	case KindDiff:
		return "a diff between two filters (apply it with ApplyDiff, or cuckoo patch)"
	default:
		return fmt.Sprintf("a filter of kind %d (it needs a newer release)", uint16(k))
	}
}

// The values of the header's layout byte.
const (
	layoutPacked = iota
	layoutSemiSorted
)

func layoutByte(s bucket.Shape) byte {
	if s.SemiSorted {
		return layoutSemiSorted
	}
	return layoutPacked
}

// A Header is the first part of a saved filter. Every kind stores the Kind and the Spec.
// Of the remaining fields, each kind stores only those that apply to it, as 64-bit words.
type Header struct {
	Kind Kind
	Spec
	Compressed bool

	Entries, Rejected uint64

	Roots, SpareBits uint64 // for a Growing filter

	Generations, Current, Inserts, Spilled uint64 // for a Rotating filter

	// For an Expiring filter:
	//   - TTL is the time to live, in nanoseconds.
	//   - Epoch is the epoch of the last write, and IdleEpochs is how many have passed
	//     since.
	//   - StartSeconds and StartNanoseconds are the wall-clock time at which the current
	//     epoch began.
	//   - Elapsed is how many nanoseconds of that epoch had passed when the filter was
	//     saved.
	TTL, Epoch, IdleEpochs, StartSeconds, StartNanoseconds, Elapsed uint64

	Revision, Shards, Instance, Stage uint64 // for a filter in Redis

	// For a diff, Entries and Digest describe the result, and the others the base.
	Digest, BaseEntries, BaseDigest uint64
}

// kindWords returns the fields that are specific to h's kind, in their order in the file.
// It returns nil for an unknown kind.
func (h *Header) kindWords() []*uint64 {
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
	case KindDiff:
		return []*uint64{&h.Entries, &h.Digest, &h.BaseEntries, &h.BaseDigest}
	default:
		return nil
	}
}

// specWords returns the 64-bit fields that every kind stores. They come before the
// kindWords.
func (h *Header) specWords() []*uint64 {
	return []*uint64{&h.Buckets, &h.Capacity, &h.Pairing.Check, &h.Hasher.Seed, &h.Hasher.Check}
}

// names returns the texts that follow the words.
func (h *Header) names(flags byte) []*string {
	names := []*string{&h.Pairing.Name, &h.Hasher.Name, &h.Hasher.Key, &h.Label}
	if flags&flagLabel == 0 {
		return names[:len(names)-1]
	}
	return names
}

// Append appends the encoded header, including its padding and checksum, to b and returns
// the extended slice.
func (h Header) Append(b []byte) []byte {
	start := len(b)
	version, flags := h.version()
	words := append(h.kindWords(), h.resizeWords().list(version, flags)...)
	b = le.AppendUint16(le.AppendUint16(append(b, Magic...), version), uint16(h.Kind))
	b = le.AppendUint32(b, 0) // a placeholder for the length, which is filled in below
	b = le.AppendUint32(append(b, layoutByte(h.Shape), byte(h.Shape.Slots), byte(h.Shape.Width), flags), uint32(len(words)))
	for _, word := range append(h.specWords(), words...) {
		b = le.AppendUint64(b, *word)
	}
	for _, name := range h.names(flags) {
		b = append(le.AppendUint32(b, uint32(len(*name))), *name...)
	}
	b = append(b, make([]byte, -(len(b)-start+checksumBytes)&(alignment-1))...)
	le.PutUint32(b[start+12:], uint32(len(b)-start+checksumBytes))
	return le.AppendUint64(b, xxh3.Hash(b[start:]))
}

// headerLength validates the start of a header in b, and returns the length in bytes of
// the whole header.
func headerLength(b []byte) (int, error) {
	switch {
	case len(b) == 0:
		return 0, fault.Corrupt("the data is empty")
	case !MatchesMagic(b):
		return 0, fault.Corrupt("this is not a saved filter: it begins with %q", b[:min(len(b), len(Magic))])
	case len(b) < prefixBytes:
		return 0, truncatedError(int64(len(b)))
	}
	n := le.Uint32(b[12:])
	if n < alignment || n > maxHeaderBytes || n%alignment != 0 {
		return 0, fault.Corrupt("a header cannot have %d bytes", n)
	}
	return int(n), nil
}

// MatchesMagic reports whether b could be the start of a saved filter. It may be shorter than [Magic].
func MatchesMagic(b []byte) bool {
	return strings.HasPrefix(Magic, string(b[:min(len(b), len(Magic))]))
}

func truncatedError(bytes int64) error {
	return fault.Corrupt("the data is truncated after %d bytes", bytes)
}

// ParseHeader decodes and validates b, which must contain one header and nothing else.
// The header must be of the given kind, which may be [AnyKind].
//
// It returns an ErrCorrupt if the header is damaged, and an ErrIncompatible if it is of
// another kind or needs a newer release.
func ParseHeader(b []byte, kind Kind) (Header, error) {
	n, err := headerLength(b)
	if err != nil {
		return Header{}, err
	}
	// Verify the checksum first, so that a damaged version number is not mistaken for a
	// newer version.
	if n != len(b) || le.Uint64(b[n-checksumBytes:]) != xxh3.Hash(b[:n-checksumBytes]) {
		return Header{}, fault.Corrupt("the header does not match its checksum")
	}
	b = b[:n-checksumBytes]
	v, k := le.Uint16(b[8:]), Kind(le.Uint16(b[10:]))
	h := Header{Kind: k}
	var resizing resizeWords
	words := append(h.kindWords(), resizing.list(v, b[19])...)
	switch {
	case v == 0 || k == 0:
		return Header{}, fault.Corrupt("the header's version or kind is 0")
	case v > latestVersion:
		return Header{}, fault.Incompatible("the data has format version %d and this release reads up to %d: upgrade the library", v, latestVersion)
	case kind == KindDiff && k != kind:
		return Header{}, fault.Incompatible("the data is not a diff, but %v", k)
	case h.kindWords() == nil || k != kind && kind != AnyKind:
		return Header{}, fault.Incompatible("the data is %v", k)
	}
	if err := h.setFlags(v, b[19]); err != nil {
		return Header{}, err
	}
	if len(b) < fixedBytes+8*len(words) || le.Uint32(b[20:]) != uint32(len(words)) {
		return Header{}, fault.Corrupt("the header does not have the %d words of its kind", len(words))
	}
	if err := h.parseFields(b, words); err != nil {
		return Header{}, err
	}
	if err := h.validate(); err != nil {
		return Header{}, err
	}
	if !h.Shape.InVersion1() && (!hasResizeWords(v, b[19]) || k == KindRedis || k == KindDump) {
		return Header{}, fault.Corrupt("a filter of kind %d and version %d cannot have %d slots per bucket", uint16(k), v, h.Shape.Slots)
	}
	err = h.setResizeWords(resizing)
	return h, err
}

// parseFields decodes everything after the prefix. b is the header without its checksum,
// and the caller has checked that it is long enough for the words that follow the specWords.
func (h *Header) parseFields(b []byte, words []*uint64) error {
	layout, flags := b[16], b[19]
	if layout > layoutSemiSorted {
		return fault.Incompatible("the data has bucket layout %d, which needs a newer release", layout)
	}
	h.Shape.SemiSorted, h.Shape.Slots, h.Shape.Width = layout == layoutSemiSorted, int(b[17]), int(b[18])
	b = b[24:]
	for _, field := range append(h.specWords(), words...) {
		*field, b = le.Uint64(b), b[8:]
	}
	for _, name := range h.names(flags) {
		if len(b) < 4 || uint64(le.Uint32(b)) > uint64(len(b)-4) {
			return fault.Corrupt("a name runs past the end of the header")
		}
		end := 4 + le.Uint32(b)
		*name, b = string(b[4:end]), b[end:]
	}
	if len(b) >= alignment || strings.Trim(string(b), "\x00") != "" {
		return fault.Corrupt("the header has unexpected bytes after its names")
	}
	return nil
}
