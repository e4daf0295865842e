//go:build unix && !linux

package osfile

import "os"

func inheritACL(*os.File, string, bool) (bool, error) { return false, nil }
