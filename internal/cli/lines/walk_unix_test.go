//go:build linux || darwin

package lines

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestPipeIsReadOnlyWhenNamed(t *testing.T) {
	root := tree(t, "a")
	pipe := filepath.Join(root, "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Skipf("no named pipes here: %v", err)
	}
	symlink(t, "pipe", filepath.Join(root, "link"))
	wantLines(t, "a", root)

	written := make(chan error, 1)
	go func() { written <- os.WriteFile(pipe, []byte("through\n"), 0o600) }()
	wantLines(t, "through", pipe)
	if err := <-written; err != nil {
		t.Error(err)
	}
}
