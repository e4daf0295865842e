//go:build !invariants

package core

// Invariants is true in a build that checks tables after their changes.
const Invariants = false

// DueForCheck is false in this build.
func (*Geometry) DueForCheck(int) bool { return false }

func (*Table) checkInvariants() {}

// CheckInvariants does nothing in this build.
func (*SharedTable) CheckInvariants(int) {}
