//go:build !linux

package main

import "math"

// totalMemory returns math.MaxInt, meaning no limit, because the size of memory is not
// known on this platform.
func totalMemory() uint64 { return math.MaxInt }
