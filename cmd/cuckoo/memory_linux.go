package main

import (
	"math"
	"syscall"
)

// totalMemory returns the size of the system's RAM plus swap in bytes, or math.MaxInt if
// it is unknown.
func totalMemory() uint64 {
	var info syscall.Sysinfo_t
	if err := syscall.Sysinfo(&info); err != nil {
		return math.MaxInt
	}
	return uint64(float64(info.Unit) * (float64(info.Totalram) + float64(info.Totalswap)))
}
