package main

import (
	"math"
	"syscall"
)

// machineMemory returns the bytes of memory and swap.
func machineMemory() uint64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return math.MaxInt
	}
	return uint64(float64(info.Unit) * (float64(info.Totalram) + float64(info.Totalswap)))
}
