//go:build !amd64 || purego || race || interleave

package core

import "github.com/cuckoo/cuckoo/internal/atomics"

// loadBits is bucket.Load for a shared table.
func loadBits(words []atomics.Uint64, bit uint64) uint64 { return loadWord(words, bit) }
