//go:build !invariants

package table

func (*Table) checkInvariants() {}
