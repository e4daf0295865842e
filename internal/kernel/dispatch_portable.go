//go:build !amd64 || purego

package kernel

const best = Portable

func (Path) mixVectors(_, _ []uint64, _ uint64) int { return 0 }

// Locate reports that this build has no kernel.
func (Path) Locate(*Block, *Params, Rule) bool { return false }

// Probe reports that this build has no kernel.
func (Path) Probe(*Block, *Params, []byte) bool { return false }

func (Path) prefetch(*Block, *Params, []byte) bool { return false }
