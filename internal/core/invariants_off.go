//go:build !invariants

package core

func (*Table) checkInvariants() {}
