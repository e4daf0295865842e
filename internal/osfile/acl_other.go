//go:build unix && !linux

package osfile

import "os"

// inheritACL does nothing: ACLs are copied only on Linux.
func inheritACL(*os.File, string, bool) (bool, error) { return false, nil }
