package geometry

import (
	"fmt"

	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/pairing"
)

var builtIn = [...]pairing.Pairing{
	kernel.OddEven: pairing.OddEven{},
	kernel.Reflect: pairing.Reflect{},
	kernel.XOR:     pairing.XOR{},
	kernel.AddSub:  pairing.AddSub{},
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

// Difference says how other departs from id, or is empty if it does not.
func (id PairingID) Difference(other PairingID) string {
	switch {
	case id.Name != other.Name:
		return fmt.Sprintf("pairing %s and pairing %s", id.Name, other.Name)
	case id != other:
		return fmt.Sprintf("two different pairings named %s", id.Name)
	}
	return ""
}

// PairingID identifies g's pairing as it acts on g's table.
func (g *Geometry) PairingID() PairingID {
	const samples = 64
	var check uint64
	for i := range uint64(samples) {
		check = mix.Uint64(check + g.Locate(mix.Uint64(i+1)).Second + 1)
	}
	return PairingID{g.Pairing.Name(), g.Rule == kernel.Custom, check}
}

// Difference says why a fingerprint in other's table would be out of place in
// g's, or is empty if it would not.
func (g *Geometry) Difference(other *Geometry) string {
	switch {
	case g.Pairing.Name() != other.Pairing.Name():
	case g.Width != other.Width:
		return fmt.Sprintf("plans with fingerprints of %d bits and of %d", g.Width, other.Width)
	case g.Slots != other.Slots:
		return fmt.Sprintf("plans with a bucket size of %d slots and of %d", g.Slots, other.Slots)
	case g.SemiSorted != other.SemiSorted:
		return "plans with semi-sorted buckets and without"
	case g.Buckets != other.Buckets:
		return fmt.Sprintf("plans of %d buckets and of %d", g.Buckets, other.Buckets)
	}
	return g.PairingID().Difference(other.PairingID())
}
