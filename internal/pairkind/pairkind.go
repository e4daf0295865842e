// Package pairkind tells the built-in pairings apart, for the code that treats each
// in its own way: capacity planning, the inlined lookups and the SIMD kernels.
package pairkind

import "github.com/cuckoo/cuckoo/pairing"

// A Kind is one of the built-in pairings, or Custom.
type Kind uint8

// The kinds.
const (
	OddEven Kind = iota
	Reflect
	XOR
	AddSub
	Custom
)

// Of returns the kind of p. It goes by type and not by name, because a user's pairing
// may embed a built-in one and override Alternate.
func Of(p pairing.Pairing) Kind {
	switch p.(type) {
	case pairing.OddEven, *pairing.OddEven:
		return OddEven
	case pairing.Reflect, *pairing.Reflect:
		return Reflect
	case pairing.XOR, *pairing.XOR:
		return XOR
	case pairing.AddSub, *pairing.AddSub:
		return AddSub
	default:
		return Custom
	}
}
