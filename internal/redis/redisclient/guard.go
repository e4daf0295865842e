package redisclient

import "sync/atomic"

// A guard is an argument that shows whether its command may have left the process. go-redis has to
// marshal it to write the command. It may do so earlier or more than once, which only makes a command
// that was never written count as sent.
type guard struct {
	value string
	state atomic.Int32
}

const (
	guardUnused = iota
	guardMarshaled
	guardWithdrawn
)

// MarshalBinary returns the value, or nothing if the command has been withdrawn.
func (g *guard) MarshalBinary() ([]byte, error) {
	g.state.CompareAndSwap(guardUnused, guardMarshaled)
	if g.state.Load() == guardWithdrawn {
		return nil, nil
	}
	return []byte(g.value), nil
}

// String serves hooks that log commands.
func (g *guard) String() string { return g.value }

// withdraw reports whether the command has not been written. If so, it makes the command harmless, in
// case go-redis or a hook still writes it later.
func (g *guard) withdraw() bool { return g.state.CompareAndSwap(guardUnused, guardWithdrawn) }
