//go:build !linux

package main

import "math"

// machineMemory sets no limit where the memory is not known.
func machineMemory() uint64 { return math.MaxInt }
