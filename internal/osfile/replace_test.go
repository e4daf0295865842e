//go:build unix

package osfile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContents(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q, want %q: %v", path, got, want, err)
	}
}

// interrupted writes a little and then calls itself.
type interrupted func() error

func (stop interrupted) WriteTo(w io.Writer) (int64, error) {
	n, err := io.WriteString(w, "half")
	return int64(n), errors.Join(err, stop())
}

func TestPermissionsAreKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 255))
	must(t, Replace(path, strings.NewReader("old")))
	for _, perm := range []fs.FileMode{0o600, 0o666, 0o444} {
		must(t, os.Chmod(path, perm))
		must(t, Replace(path, strings.NewReader(perm.String())))
		if info, err := os.Stat(path); err != nil || info.Mode() != perm {
			t.Errorf("%v became %v: %v", perm, info, err)
		}
		wantContents(t, path, perm.String())
	}
}

func TestLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("data", 0o700))
	must(t, os.Symlink("target", "data/link"))
	must(t, os.Symlink("data/link", "link"))
	for _, contents := range []string{"new", "replaced"} {
		must(t, Replace("link", strings.NewReader(contents)))
		wantContents(t, "data/target", contents)
	}
}

func TestOnlyRegularFilesAreReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("pipe", 0o600))
	must(t, os.Symlink("loop", "loop"))
	for _, path := range []string{"pipe", "loop", ".", ""} {
		if Replace(path, strings.NewReader("x")) == nil {
			t.Errorf("%q was replaced", path)
		}
	}
}

func TestAFailureLeavesNoTrace(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Replace("file", strings.NewReader("old")))
	if err := Replace("file", interrupted(func() error { return syscall.ENOSPC })); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
	wantContents(t, "file", "old")
	if entries, err := os.ReadDir("."); err != nil || len(entries) != 1 {
		t.Errorf("the folder has %v: %v", entries, err)
	}
}

func TestAKilledWriteLeavesTheOldFile(t *testing.T) {
	const variable = "ATOMICFILE_TEST_PATH"
	if path := os.Getenv(variable); path != "" {
		must(t, Replace(path, interrupted(func() error {
			_, _ = os.Stdout.WriteString("writing\n")
			_, err := io.ReadAll(os.Stdin) // until it is killed
			return err
		})))
		return
	}
	if testing.Short() {
		t.Skip("starts a process")
	}
	path := filepath.Join(t.TempDir(), "file")
	must(t, Replace(path, strings.NewReader("old")))
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"="+path)
	_, err := child.StdinPipe()
	must(t, err)
	out, err := child.StdoutPipe()
	must(t, err)
	must(t, child.Start())
	line, _ := bufio.NewReader(out).ReadString('\n')
	must(t, Replace(path, strings.NewReader("old")))
	temp := filepath.Join(filepath.Dir(path), ".file.cuckoo-0.tmp")
	if _, err := os.Stat(temp); err != nil {
		t.Errorf("another save removed the file of a live process: %v", err)
	}
	must(t, child.Process.Kill())
	if err := child.Wait(); line != "writing\n" || err == nil {
		t.Errorf("the child said %q and ended with %v", line, err)
	}
	wantContents(t, path, "old")

	for _, number := range []int{5, 31, 32, 33} { // as if many had been saving at once
		must(t, os.WriteFile(tempName(path, number), nil, 0o600))
	}
	must(t, Replace(path, strings.NewReader("new")))
	if entries, err := os.ReadDir(filepath.Dir(path)); err != nil || len(entries) != 1 {
		t.Errorf("the next save left %v, with error %v", entries, err)
	}
}

func TestSimultaneousSavesOfALongNameAllSucceed(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("é", 127))
	errs := make(chan error)
	for range 8 {
		go func() {
			var err error
			for i := 0; i < 20 && err == nil; i++ {
				err = Replace(path, strings.NewReader("whole"))
			}
			errs <- err
		}()
	}
	for range 8 {
		must(t, <-errs)
	}
	wantContents(t, path, "whole")
	if entries, err := os.ReadDir(filepath.Dir(path)); err != nil || len(entries) != 1 {
		t.Errorf("the saves left %v, with error %v", entries, err)
	}
}
