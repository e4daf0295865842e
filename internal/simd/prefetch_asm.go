//go:build (amd64 || arm64) && !purego

package simd

// HasPrefetch reports whether this build has a prefetch instruction.
const HasPrefetch = true

// Prefetch starts to bring both buckets of each key in a block into the cache. The block must
// not be empty. It prefetches both ends of a bucket, which may lie in different cache lines.
func Prefetch(b *Block, layout *Layout, data []byte) {
	prefetchBuckets(&b.First[0], &b.Second[0], b.Len, layout.Stride, layout.LastByte(), &data[0])
}

// PrefetchAddresses starts to bring 16 bytes at each address into the cache. The addresses need
// not be valid.
func PrefetchAddresses(addresses []uintptr) {
	if len(addresses) > 0 {
		prefetchAddresses(&addresses[0], len(addresses))
	}
}
