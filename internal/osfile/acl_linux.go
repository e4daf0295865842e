package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Linux stores an access control list (ACL) in an extended attribute. Its value is a
// 4-byte version followed by 8-byte entries, each with a tag, permissions and a user or
// group ID.
const (
	aclName = "system.posix_acl_access"

	tagGroup, tagMask, tagOthers = 0x04, 0x10, 0x20
)

// inheritACL copies the ACL of the file at path to temp, which also sets temp's
// permission bits. If that file has no ACL, it removes any that temp inherited from its
// directory. sameGroup says whether the two files have the same group.
func inheritACL(temp *os.File, path string, sameGroup bool) (hasACL bool, err error) {
	const maxXattrBytes = 64 << 10
	acl := make([]byte, maxXattrBytes)
	n, err := unix.Getxattr(path, aclName, acl)
	if isNoACL(err) {
		if err := unix.Fremovexattr(int(temp.Fd()), aclName); !isNoACL(err) {
			return false, os.NewSyscallError("fremovexattr", err)
		}
		return false, nil
	}
	if err != nil {
		return false, os.NewSyscallError("getxattr", err)
	}
	// If the group has changed, the new group gets no permissions. Members of the old
	// group now count as "others", so others get no more than the old group had. Entries
	// are sorted by tag, so the group and the mask come before others.
	for offset, oldGroupPerm := 4, byte(0o7); !sameGroup && offset+8 <= n; offset += 8 {
		switch perm := &acl[offset+2]; acl[offset] {
		case tagGroup:
			oldGroupPerm, *perm = *perm, 0
		case tagMask:
			oldGroupPerm &= *perm
		case tagOthers:
			*perm &= oldGroupPerm
		}
	}
	return true, os.NewSyscallError("fsetxattr", unix.Fsetxattr(int(temp.Fd()), aclName, acl[:n], 0))
}

// isNoACL reports whether err means that the file has no ACL, or that its file system
// does not support them.
func isNoACL(err error) bool {
	return errors.Is(err, unix.ENODATA) || errors.Is(err, errors.ErrUnsupported)
}
