//go:build !unix && !windows

package osfile

import "os"

func (*Mapping) open(*os.File, int) {}
func (*Mapping) release() error     { return nil }
