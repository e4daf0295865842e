package redistable

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"strconv"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// A shard is one string. These sizes, in bytes, are part of the stored format,
// and commit.lua has them too.
//
//	| buckets | 128 receipts | 128 writers | count | admitted | resends | 0 | token |
//	           24 each        8 each        4       4          4         4   8
//
// The token comes last, so that a shard cut short has none.
const (
	RingPlaces   = 128
	ringBytes    = RingPlaces * (24 + 8)
	counterBytes = 16
	tokenBytes   = 8
	trailerBytes = ringBytes + counterBytes + tokenBytes
)

// The limits of the stored format.
const (
	maxShards     = 1 << 20
	maxShardBytes = 64 << 20 // of buckets; an eighth of what a string may hold
)

// ShardOf mixes the hash again, since the bucket and fingerprint may between
// them use nearly all of its bits as they stand.
func ShardOf(hash uint64, shards uint32) uint32 {
	shard, _ := bits.Mul64(mix.Uint64(hash), uint64(shards))
	return uint32(shard)
}

// token marks one shard of one instance of a filter. It is odd, and so is
// neither the zeros that a missing key reads as nor the end of a claim.
func token(instance uint64, shard uint32) uint64 { return mix.Uint64(instance+uint64(shard)) | 1 }

func wordString(w uint64) string { return string(binary.BigEndian.AppendUint64(nil, w)) }

// A cut divides a bucket into equal fields for BITFIELD. The server holds a
// bucket as one big-endian number, so every cut sees the same bucket.
type cut struct {
	fields, width uint64
	kind          any // BITFIELD's name for the width, boxed once
}

// The widest fields that BITFIELD returns, and that a Lua number holds exactly.
const (
	readWidth   = 64
	scriptWidth = 52
)

func newCut(stride, widest uint64) cut {
	c := cut{fields: 1, width: stride}
	for c.width > widest { // It halves evenly, being 2, 4 or 8 slots of at most 32 bits.
		c.fields, c.width = 2*c.fields, c.width/2
	}
	c.kind = "u" + strconv.FormatUint(c.width, 10)
	if c.width == 64 {
		c.kind = "i64" // There is no u64.
	}
	return c
}

// offset returns where in a shard field i of bucket b lies, counting fields from
// the least significant.
func (c *cut) offset(b, i uint64) int64 { return int64(((b+1)*c.fields - 1 - i) * c.width) }

// appendGets appends the arguments that read bucket b.
func (c *cut) appendGets(args []any, b uint64) []any {
	for i := range c.fields {
		args = append(args, "get", c.kind, c.offset(b, i))
	}
	return args
}

// unpack writes the replies to appendGets into zeroed data, as a bucket that
// starts at bit.
func (c *cut) unpack(data []byte, bit uint64, replies []int64) {
	for _, v := range replies[:c.fields] {
		// One load reaches 57 bits for sure, so go by halves.
		bucket.Flip(data, bit, uint64(uint32(v)))
		if c.width > 32 {
			bucket.Flip(data, bit+32, uint64(v)>>32)
		}
		bit += c.width
	}
}

// field returns field i, of at most scriptWidth bits, of the bucket at bit.
func (c *cut) field(data []byte, bit, i uint64) int64 {
	return int64(bucket.Load(data, bit+i*c.width) & (1<<c.width - 1))
}

// toShard returns a shard with the buckets of a table in memory, and zeros after them.
// Read from its last byte to its first, a shard has the same buckets in reverse order.
func (d *Description) toShard(data []byte) []byte {
	n := d.receiptsAt()
	shard := make([]byte, n+trailerBytes)
	d.reverseBuckets(shard, data, d.spareBits(), 0)
	slices.Reverse(shard[:n])
	return shard
}

// fromShard undoes toShard.
func (d *Description) fromShard(shard string) []byte {
	n := d.receiptsAt()
	backwards, data := make([]byte, n+bucket.Padding), make([]byte, n+bucket.Padding)
	slices.Reverse(backwards[:copy(backwards[:n], shard)])
	d.reverseBuckets(data, backwards, 0, d.spareBits())
	return data
}

// spareBits returns how many bits round the buckets up to whole bytes.
func (d *Description) spareBits() uint64 { return -(d.Buckets * d.Shape.Bits()) % 8 }

// reverseBuckets copies the buckets at a bit of src, last first, to a bit of zeroed dst.
func (d *Description) reverseBuckets(dst, src []byte, dstAt, srcAt uint64) {
	const piece = 56 // One load reaches so many bits.
	stride := d.Shape.Bits()
	for b := range d.Buckets {
		from, to := srcAt+(d.Buckets-1-b)*stride, dstAt+b*stride
		for at := uint64(0); at < stride; at += piece {
			bucket.Flip(dst, to+at, bucket.Load(src, from+at)&(1<<min(piece, stride-at)-1))
		}
	}
}
