//go:build !unix && !windows

package mapping

import "os"

type guard struct{}

func (guard) enter() {}
func (guard) leave() {}

func (*Region) open(*os.File, int) {}
func (*Region) release() error     { return nil }
