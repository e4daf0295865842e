//go:build !unix && !windows

package osfile

import "os"

// This platform cannot map files, so Map always returns nil.

func (*Mapping) open(*os.File, int) {}
func (*Mapping) release() error     { return nil }
