//go:build !windows

package osfile

// guard is empty. After Close, the addresses stay readable for as long as anything can
// reach the Mapping, so readers need no lock and write no shared memory.
type guard struct{}

// Read calls read, and panics if the Mapping was closed before read returned.
func (m *Mapping) Read(read func()) {
	m.Check()
	read()
	m.Check()
}
