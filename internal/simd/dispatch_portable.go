//go:build !amd64 || purego

package simd

import (
	"github.com/cuckoo/cuckoo/internal/pairkind"
)

const best = Portable

func (Level) mixVectors(_, _ []uint64, _ uint64) int { return 0 }

// Locate is never called in this build.
func (Level) Locate(*Block, uint64, uint32, pairkind.Kind) { panic("simd: no kernel") }

// Probe is never called in this build.
func (Level) Probe(*Block, *Layout, []byte) { panic("simd: no kernel") }

// InsertRun inserts nothing in this build.
func (Level) InsertRun(_ *Block, _ *Layout, _ []byte, first int) int { return first }

// DeleteRun deletes nothing in this build.
func (Level) DeleteRun(_ *Block, _ *Layout, _ []byte, first int) int { return first }

// Fill is never called in this build.
func (Level) Fill(*Block, *Layout, []byte, bool) (int, uint64) { panic("simd: no kernel") }

// Walk is never called in this build.
func (Level) Walk(_, _ []Step, _ *Layout, _ []byte, _ uint64, _ uint32) int { panic("simd: no kernel") }
