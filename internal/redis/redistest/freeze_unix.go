//go:build unix

package redistest

import "syscall"

// Freeze stops the server, whose connections stay open, until thaw is called.
func (s *Server) Freeze() (thaw func(), err error) {
	p := s.process.Process
	return func() { _ = p.Signal(syscall.SIGCONT) }, p.Signal(syscall.SIGSTOP)
}
