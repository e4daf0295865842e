//go:build !amd64 || purego

package kernel

const best = Portable

func (Path) mixVectors(_, _ []uint64, _ uint64) int { return 0 }

// Locate reports that this build has no kernel.
func (Path) Locate(*Block, *Params, Rule) bool { return false }

// Probe reports that this build has no kernel.
func (Path) Probe(*Block, *Params, []byte) bool { return false }

func (Path) prefetch(*Block, *Params, []byte) bool { return false }

// Hint does nothing in this build.
func (Path) Hint(*[4]uintptr, bool) {}

// Contains is never called in this build.
func Contains(*Params, []byte, uint64, Rule) bool { panic("no kernel") }

// ContainsUsual is never called in this build.
func ContainsUsual(*Params, []byte, uint64) bool { panic("no kernel") }

// Replace is never called in this build.
func Replace(*Params, []byte, uint64, uint64, Rule) bool { panic("no kernel") }

// ReplaceRun gets nowhere in this build.
func (Path) ReplaceRun(_ *Block, _ *Params, _ []byte, _ uint64, first int) int { return first }
