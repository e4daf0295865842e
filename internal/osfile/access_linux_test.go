package osfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

const (
	accessACL, defaultACL = "system.posix_acl_access", "system.posix_acl_default"

	writer, owner, readers = 60001, 60002, 60003
)

// writeAs is Write by a user with no privilege, if the test is root's.
func writeAs(user int, path, contents string) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread() // The ids are the thread's, which ends with the goroutine.
		done <- errors.Join(unix.Setfsgid(user), unix.Setfsuid(user), Replace(path, strings.NewReader(contents)))
	}()
	return <-done
}

func inOpenFolder(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give files away")
	}
	t.Chdir(t.TempDir())
	must(t, os.Chmod(".", 0o777))
}

func oldFile(t *testing.T, perm fs.FileMode) {
	must(t, errors.Join(os.WriteFile("file", nil, 0o600), os.Chown("file", owner, readers), os.Chmod("file", perm)))
}

func wantAccess(t *testing.T, uid, gid uint32, perm fs.FileMode, acl []byte) {
	t.Helper()
	info, err := os.Stat("file")
	must(t, err)
	got := make([]byte, 100)
	n, _ := unix.Getxattr("file", accessACL, got)
	if stat := info.Sys().(*syscall.Stat_t); stat.Uid != uid || stat.Gid != gid || info.Mode() != perm || !bytes.Equal(got[:max(n, 0)], acl) {
		t.Errorf("got %d:%d %v with ACL %x, want %d:%d %v with %x", stat.Uid, stat.Gid, info.Mode(), got[:max(n, 0)], uid, gid, perm, acl)
	}
}

// aclFor lets the owner read and write, and one more user read.
func aclFor(group, others uint16) []byte {
	const noID = 1<<32 - 1
	acl := []byte{2, 0, 0, 0}
	for _, e := range [][3]uint64{{0x01, 6, noID}, {0x02, 4, 60009}, {0x04, uint64(group), noID}, {0x10, 4, noID}, {0x20, uint64(others), noID}} {
		acl = binary.LittleEndian.AppendUint64(acl, e[0]|e[1]<<16|e[2]<<32)
	}
	return acl
}

func setACL(t *testing.T, path, name string, acl []byte) {
	err := unix.Setxattr(path, name, acl, 0)
	if errors.Is(err, errors.ErrUnsupported) {
		t.Skip("this file system has no ACLs")
	}
	must(t, err)
}

func TestOwnerAndGroupAreKept(t *testing.T) {
	inOpenFolder(t)
	oldFile(t, 0o640)
	must(t, Replace("file", strings.NewReader("new")))
	wantAccess(t, owner, readers, 0o640, nil)
}

func TestNobodyGainsWhenTheGroupCannotBeKept(t *testing.T) {
	inOpenFolder(t)
	for old, want := range map[fs.FileMode]fs.FileMode{0o640: 0o600, 0o604: 0o600, 0o664: 0o644} {
		oldFile(t, old)
		must(t, writeAs(writer, "file", "new"))
		wantAccess(t, writer, writer, want, nil)
	}
	for group, others := range map[uint16]uint16{4: 0, 0: 4} {
		oldFile(t, 0o640)
		setACL(t, "file", accessACL, aclFor(group, others))
		must(t, writeAs(writer, "file", "new"))
		wantAccess(t, writer, writer, 0o640, aclFor(0, 0))
	}
}

func TestTheACLIsTheOldFilesAndNotTheFolders(t *testing.T) {
	inOpenFolder(t)
	oldFile(t, 0o640)
	setACL(t, ".", defaultACL, aclFor(4, 4))
	must(t, Replace("file", strings.NewReader("new")))
	wantAccess(t, owner, readers, 0o640, nil)

	setACL(t, "file", accessACL, aclFor(0, 0))
	must(t, Replace("file", strings.NewReader("newer")))
	wantAccess(t, owner, readers, 0o640, aclFor(0, 0))
}

func TestAFolderThatCannotBeReadIsNoError(t *testing.T) {
	inOpenFolder(t)
	must(t, os.Chmod(".", 0o733))
	oldFile(t, 0o644)
	must(t, writeAs(writer, "file", "new"))
	wantContents(t, "file", "new")
}

func TestADescriptorsFileIsNotReplaced(t *testing.T) {
	home := t.TempDir()
	t.Chdir(home)
	must(t, os.WriteFile("log", []byte("whole"), 0o600))
	log, err := os.OpenFile("log", os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer func() { must(t, log.Close()) }()
	fd := fmt.Sprint(log.Fd())
	must(t, errors.Join(os.Symlink("/proc/self/fd/"+fd, "stdout"), os.Symlink("/proc/self/fd", "fds")))
	refused := func(path string) {
		if err := Replace(path, strings.NewReader("filter")); err == nil || !strings.Contains(err.Error(), "WriteTo") {
			t.Errorf("%s: got %v", path, err)
		}
		wantContents(t, home+"/log", "whole")
	}
	for _, path := range []string{"/dev/fd/" + fd, "/proc/self/fd/" + fd, "stdout", "fds/" + fd} {
		refused(path)
	}
	must(t, Replace("/proc/self/cwd/other", strings.NewReader("filter")))
	t.Chdir("fds")
	refused(fd)
}
