//go:build !purego

package simd

//go:noescape
func prefetchBuckets(first, second *uint64, n int, stride, lastByte uint64, data *byte)

//go:noescape
func prefetchAddresses(addresses *uintptr, n int)
