//go:build unix

package redistest

import "syscall"

// Freeze suspends the server's process until thaw is called. Its connections stay open.
func (s *Server) Freeze() (thaw func(), err error) {
	p := s.process.Process
	return func() { _ = p.Signal(syscall.SIGCONT) }, p.Signal(syscall.SIGSTOP)
}
