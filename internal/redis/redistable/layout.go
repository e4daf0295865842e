package redistable

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"strconv"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// A shard is one Redis string with the layout below. The sizes, in bytes, are part of the
// stored format, and are repeated in commit.lua.
//
//	| buckets | 128 receipts | 128 writers | count | admitted | resends | 0 | token |
//	           24 each        8 each        4       4          4         4   8
//
// count is the number of stored fingerprints. The package comment explains receipts,
// writers, admitted and resends. The token comes last, so that a truncated shard has no
// token. Everything after the buckets is called the trailer.
const (
	ReceiptsPerShard = 128
	receiptRingBytes = ReceiptsPerShard * (24 + 8)
	counterBytes     = 16
	tokenBytes       = 8
	trailerBytes     = receiptRingBytes + counterBytes + tokenBytes
)

// maxShards is the most shards that the stored format allows.
const maxShards = 1 << 20

// maxShardBytes is the most bytes of buckets that the stored format allows in one shard.
// It is an eighth of the largest Redis string.
const maxShardBytes = 64 << 20

// ShardOf returns the shard that a hash belongs to. It mixes the hash first, because the
// bucket and the fingerprint together may use nearly all the bits of the unmixed hash,
// and the shard must be independent of them.
func ShardOf(hash uint64, shards uint32) uint32 {
	shard, _ := bits.Mul64(mix.Uint64(hash), uint64(shards))
	return uint32(shard)
}

// shardToken returns the token that identifies one shard of one instance. It is odd, so
// it cannot match a missing key, which reads as zeros, or a claim, whose last byte is
// even.
func shardToken(instance uint64, shard uint32) uint64 { return mix.Uint64(instance+uint64(shard)) | 1 }

func bigEndianString(w uint64) string { return string(binary.BigEndian.AppendUint64(nil, w)) }

// A fieldLayout divides a bucket into fields of equal width for BITFIELD. The server
// stores a bucket as one big-endian number, so layouts of different widths read the same
// bucket consistently.
type fieldLayout struct {
	perBucket, width uint64 // fields per bucket, and bits per field
	encoding         any    // BITFIELD's name for the type, such as "u48"; converted to any only once
}

// maxReadWidth is the widest field that BITFIELD can return, in bits.
const maxReadWidth = 64

// maxScriptWidth is the widest field used in commit.lua. A Lua number holds it exactly.
const maxScriptWidth = 52

// newFieldLayout halves a bucket of stride bits until its fields are at most maxWidth
// bits.
func newFieldLayout(stride, maxWidth uint64) fieldLayout {
	l := fieldLayout{perBucket: 1, width: stride}
	for l.width > maxWidth { // A bucket is 2, 4 or 8 slots of at most 32 bits, so it halves evenly.
		l.perBucket, l.width = 2*l.perBucket, l.width/2
	}
	l.encoding = "u" + strconv.FormatUint(l.width, 10)
	if l.width == 64 {
		l.encoding = "i64" // BITFIELD does not support u64.
	}
	return l
}

// offset returns the bit offset in a shard of field i of bucket b. Field 0 is the least
// significant.
func (l *fieldLayout) offset(b, i uint64) int64 { return int64(((b+1)*l.perBucket - 1 - i) * l.width) }

// appendGets appends the BITFIELD arguments that read bucket b.
func (l *fieldLayout) appendGets(args []any, b uint64) []any {
	for i := range l.perBucket {
		args = append(args, "get", l.encoding, l.offset(b, i))
	}
	return args
}

// unpack writes one bucket into data at the given bit offset, from the replies to the
// arguments of appendGets. Those bits of data must be zero.
func (l *fieldLayout) unpack(data []byte, bit uint64, replies []int64) {
	for _, v := range replies[:l.perBucket] {
		// One unaligned access is only sure to cover 57 bits, so write 32 at a time.
		bucket.Flip(data, bit, uint64(uint32(v)))
		if l.width > 32 {
			bucket.Flip(data, bit+32, uint64(v)>>32)
		}
		bit += l.width
	}
}

// field returns field i of the bucket at the given bit offset of data. The layout's
// fields must be no wider than maxScriptWidth.
func (l *fieldLayout) field(data []byte, bit, i uint64) int64 {
	return int64(bucket.Load(data, bit+i*l.width) & (1<<l.width - 1))
}

// encodeShard converts the buckets of an in-memory table to a shard with a zeroed
// trailer.
//
// A table in memory is little-endian, and a shard is big-endian. Reversing all the bytes
// converts each bucket, but also reverses the order of the buckets, so that order is
// reversed first.
func (d *Description) encodeShard(data []byte) []byte {
	n := d.receiptsOffset()
	shard := make([]byte, n+trailerBytes)
	d.reverseBuckets(shard, data, d.paddingBits(), 0)
	slices.Reverse(shard[:n])
	return shard
}

// decodeShard converts a shard's buckets to an in-memory table. It is the inverse of
// encodeShard.
func (d *Description) decodeShard(shard string) []byte {
	n := d.receiptsOffset()
	backwards, data := make([]byte, n+bucket.Padding), make([]byte, n+bucket.Padding)
	slices.Reverse(backwards[:copy(backwards[:n], shard)])
	d.reverseBuckets(data, backwards, 0, d.paddingBits())
	return data
}

// paddingBits returns how many bits are needed to round a shard's buckets up to whole
// bytes.
func (d *Description) paddingBits() uint64 { return -(d.Buckets * d.Shape.Bits()) % 8 }

// reverseBuckets copies all buckets from src to dst in reverse order. srcAt and dstAt are
// the bit offsets at which the buckets start. dst must be zeroed.
func (d *Description) reverseBuckets(dst, src []byte, dstAt, srcAt uint64) {
	const piece = 56 // The bits copied at a time, which one unaligned load always covers.
	stride := d.Shape.Bits()
	for b := range d.Buckets {
		from, to := srcAt+(d.Buckets-1-b)*stride, dstAt+b*stride
		for at := uint64(0); at < stride; at += piece {
			bucket.Flip(dst, to+at, bucket.Load(src, from+at)&(1<<min(piece, stride-at)-1))
		}
	}
}
