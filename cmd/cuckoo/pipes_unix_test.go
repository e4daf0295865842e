//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

// A live is a running cuckoo. If it keeps a test waiting, the test times out.
type live struct {
	*exec.Cmd
	in        io.WriteCloser
	pipe      io.Closer
	out, errs *bufio.Reader
}

func start(t *testing.T, args ...string) *live {
	cmd := exec.CommandContext(t.Context(), "cuckoo", args...)
	out := must(cmd.StdoutPipe())
	l := &live{cmd, must(cmd.StdinPipe()), out, bufio.NewReader(out), bufio.NewReader(must(cmd.StderrPipe()))}
	must(0, cmd.Start())
	return l
}

func (l *live) say(t *testing.T, text, want string) {
	t.Helper()
	must(io.WriteString(l.in, text))
	if got := must(l.out.ReadString('\n')); got != want {
		t.Errorf("after %q came %q, want %q", text, got, want)
	}
}

func (l *live) wantEnd(t *testing.T, status int) {
	t.Helper()
	errs := must(io.ReadAll(l.errs))
	if err := l.Wait(); l.ProcessState.ExitCode() != status || len(errs) > 0 {
		t.Errorf("it ended with %v and %q, want status %d", err, errs, status)
	}
}

// wantState checks that the state has the first n numbers, or a part of them if it may.
func wantState(t *testing.T, path string, n int, orFewer bool) {
	t.Helper()
	g := must(filter.LoadGrowing[string](path))
	if g.Len() > n || g.Len() < n && !orFewer {
		t.Errorf("the state has %d lines, want %d", g.Len(), n)
	}
	for _, key := range strings.Fields(numbered(1, g.Len())) {
		if !g.Contains(key) {
			t.Fatalf("the state lacks %s", key)
		}
	}
	if left := must(os.ReadDir(filepath.Dir(path))); len(left) != 1 {
		t.Errorf("the folder has %v", left)
	}
}

func TestLinesComeOutAtOnceAndASignalSavesThem(t *testing.T) {
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		state := filepath.Join(t.TempDir(), "state")
		l := start(t, "uniq", "--state", state)
		l.say(t, "1\n", "1\n")
		l.say(t, "1\n2\nhalf a li", "2\n")
		must(0, l.Process.Signal(sig))
		l.wantEnd(t, 128+int(sig))
		wantState(t, state, 2, false)
	}
}

func TestStateHoldsNoLineThatIsStuckInTheOutput(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	l := start(t, "uniq", "--state", state)
	go func() { _, _ = io.WriteString(l.in, numbered(1, 300_000)) }()
	must(l.out.Peek(1))
	must(0, l.Process.Signal(syscall.SIGTERM))
	must(io.ReadAll(l.errs)) // It ends though nobody reads its output.
	written := strings.Count(string(must(io.ReadAll(l.out))), "\n")
	l.wantEnd(t, 143)
	wantState(t, state, written, true)
}

func TestAClosedOutputEndsItQuietly(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	l := start(t, "uniq", "--state", state)
	l.say(t, "1\n", "1\n")
	must(0, l.pipe.Close())
	must(io.WriteString(l.in, "2\n"))
	l.wantEnd(t, 141)
	wantState(t, state, 1, false)
}

func TestCheckOutlivesACopyOverItsFilter(t *testing.T) {
	path := filepath.Join(t.TempDir(), "filter")
	must(0, must(filter.Build[string, uint32](strings.FieldsSeq(numbered(1, 100_000)))).SaveFile(path))
	l := start(t, "check", path)
	l.say(t, "1\n", "1\n")
	must(0, os.WriteFile(path, nil, 0o600))
	l.say(t, "2\n", "2\n")
	must(0, l.in.Close())
	l.wantEnd(t, 0)
}

func TestRunsOnOneFileTakeTurns(t *testing.T) {
	folder := t.TempDir()
	state, link := filepath.Join(folder, "state"), filepath.Join(t.TempDir(), "link")
	must(0, os.Symlink(state, link))
	first := start(t, "uniq", "--state", state)
	first.say(t, "1\n", "1\n")
	others := []*live{start(t, "uniq", "--state", link), start(t, "add", state), start(t, "uniq", "--state", state)}
	for i, l := range others {
		if said := must(l.errs.ReadString('\n')); !strings.Contains(said, "waiting") {
			t.Errorf("a second run said %q", said)
		}
		must(io.WriteString(l.in, numbered(i+2, i+2)))
		must(0, l.in.Close())
	}
	must(0, first.in.Close())
	for _, l := range append(others, first) {
		l.wantEnd(t, 0)
	}
	wantState(t, state, 4, false)
}
