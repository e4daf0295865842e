//go:build !unix

package redistest

import "errors"

// Freeze returns [errors.ErrUnsupported], because suspending a process needs Unix
// signals.
func (s *Server) Freeze() (thaw func(), err error) { return func() {}, errors.ErrUnsupported }
