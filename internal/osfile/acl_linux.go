package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// An ACL is a version of 4 bytes and then entries of 8: a tag, permissions and an id.
const (
	aclName = "system.posix_acl_access"

	tagGroup, tagMask, tagOthers = 0x04, 0x10, 0x20
)

// inheritACL gives temp the ACL of the file at path, which sets its mode too. If
// that has none, it takes away any that temp got from its folder.
func inheritACL(temp *os.File, path string, sameGroup bool) (hasACL bool, err error) {
	const largest = 64 << 10
	acl := make([]byte, largest)
	n, err := unix.Getxattr(path, aclName, acl)
	if absent(err) {
		if err := unix.Fremovexattr(int(temp.Fd()), aclName); !absent(err) {
			return false, os.NewSyscallError("fremovexattr", err)
		}
		return false, nil
	}
	if err != nil {
		return false, os.NewSyscallError("getxattr", err)
	}
	// Another group gets nothing, and others no more than the old group had,
	// whose members they now include. Entries come in the order of their tags.
	for at, old := 4, byte(0o7); !sameGroup && at+8 <= n; at += 8 {
		switch perm := &acl[at+2]; acl[at] {
		case tagGroup:
			old, *perm = *perm, 0
		case tagMask:
			old &= *perm
		case tagOthers:
			*perm &= old
		}
	}
	return true, os.NewSyscallError("fsetxattr", unix.Fsetxattr(int(temp.Fd()), aclName, acl[:n], 0))
}

func absent(err error) bool {
	return errors.Is(err, unix.ENODATA) || errors.Is(err, errors.ErrUnsupported)
}
