//go:build !unix

package redistest

import "errors"

// Freeze needs Unix.
func (s *Server) Freeze() (thaw func(), err error) { return func() {}, errors.ErrUnsupported }
