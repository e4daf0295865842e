//go:build !(amd64 || arm64) || purego

package simd

// HasPrefetch reports whether this build has a prefetch instruction.
const HasPrefetch = false

// Prefetch brings both buckets of each key in a block into the cache, by loading them. Nothing
// waits for the loads, so their cache misses overlap. Nobody may be writing to data.
func Prefetch(b *Block, layout *Layout, data []byte) {
	var sink byte
	ends := data[layout.LastByte():]
	for i := range b.Len {
		first, second := b.First[i]*layout.Stride/8, b.Second[i]*layout.Stride/8
		sink |= data[first] | ends[first] | data[second] | ends[second]
	}
	b.Sink = sink
}

// PrefetchAddresses does nothing in this build.
func PrefetchAddresses([]uintptr) {}
