//go:build !windows

package osfile

// guard is empty on these platforms. After Close, the mapped addresses stay readable for
// as long as the Mapping is reachable, so readers need no lock and write no shared
// memory.
type guard struct{} //nolint:unused // Mapping has a field of this type on every platform.

// Read calls read, which may access the mapped bytes. It panics if the Mapping was closed
// before or during the call.
func (m *Mapping) Read(read func()) {
	m.Check()
	read()
	m.Check()
}
