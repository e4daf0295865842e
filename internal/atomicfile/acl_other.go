//go:build unix && !linux

package atomicfile

import "os"

func inheritACL(*os.File, string, bool) (bool, error) { return false, nil }
