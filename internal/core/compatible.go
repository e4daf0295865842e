package core

import (
	"fmt"

	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

var builtIn = [...]pairing.Pairing{
	pairkind.OddEven: pairing.OddEven{},
	pairkind.Reflect: pairing.Reflect{},
	pairkind.XOR:     pairing.XOR{},
	pairkind.AddSub:  pairing.AddSub{},
}

// PairingID tells pairings apart, within a process and in saved filters.
type PairingID struct {
	Name   string
	Custom bool
	Check  uint64 // a digest of sample alternates in one table
}

// BuiltIn returns the built-in pairing that id stands for, or nil.
func (id PairingID) BuiltIn() pairing.Pairing {
	for _, p := range builtIn {
		if !id.Custom && p.Name() == id.Name {
			return p
		}
	}
	return nil
}

// Difference describes how other differs from id. It is empty if they are equal.
func (id PairingID) Difference(other PairingID) string {
	switch {
	case id.Name != other.Name:
		return fmt.Sprintf("pairing %s and pairing %s", id.Name, other.Name)
	case id != other:
		return fmt.Sprintf("two different pairings named %s", id.Name)
	}
	return ""
}

// PairingID identifies g's pairing by its name and by its results in g's table.
func (g *Geometry) PairingID() PairingID {
	const samples = 64
	var check uint64
	for i := range uint64(samples) {
		check = mix.Uint64(check + g.Locate(mix.Uint64(i+1)).Second + 1)
	}
	return PairingID{g.pairing.Name(), g.pairingKind == pairkind.Custom, check}
}

// Difference describes why entries cannot be copied between tables of the two
// geometries. It is empty if they can. The slots per bucket and semi-sorting do not matter.
func (g *Geometry) Difference(other *Geometry) string {
	switch a, b := g.Shape(), other.Shape(); {
	case g.pairing.Name() != other.pairing.Name(): // reported first, since it may explain the other differences
	case a.Width != b.Width:
		return fmt.Sprintf("tables with fingerprints of %d bits and of %d", a.Width, b.Width)
	case g.buckets != other.buckets:
		return fmt.Sprintf("tables of %d buckets and of %d", g.buckets, other.buckets)
	}
	return g.PairingID().Difference(other.PairingID())
}
