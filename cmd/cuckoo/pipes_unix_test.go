//go:build unix

package main

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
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

// wantEnd takes an exit status, or minus the signal that must have ended the process.
func (l *live) wantEnd(t *testing.T, status int) {
	t.Helper()
	errs := must(io.ReadAll(l.errs))
	err := l.Wait()
	got := l.ProcessState.ExitCode()
	if s := l.ProcessState.Sys().(syscall.WaitStatus); s.Signaled() {
		got = -int(s.Signal())
	}
	if got != status || len(errs) > 0 {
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
		l.wantEnd(t, -int(sig))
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
	l.wantEnd(t, -int(syscall.SIGTERM))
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

func TestAnIdleRunSavesWhatItHasPrinted(t *testing.T) {
	for _, flags := range [][]string{nil, {"--ttl", "7d", "--capacity", "1k"}} {
		state := filepath.Join(t.TempDir(), "state")
		l := start(t, append([]string{"uniq", "--state", state, "--save-every", "10ms"}, flags...)...)
		for n := 1; n <= 2; n++ {
			l.say(t, numbered(n, n), numbered(n, n))
			for info, _ := inspect(state); info.Len != n; info, _ = inspect(state) {
				time.Sleep(10 * time.Millisecond)
			}
		}
		must(0, l.Process.Kill())
		l.wantEnd(t, -int(syscall.SIGKILL))
	}
}

func TestASaveWhileTheOutputIsBlockedLosesAndAddsNoLine(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	l := start(t, "uniq", "--state", state, "--save-every", "10ms")
	l.say(t, "1\n", "1\n")
	const n = 100_000
	go func() {
		_, _ = io.WriteString(l.in, numbered(2, n)+numbered(1, n))
		_ = l.in.Close()
	}()
	var info filter.Info
	for ; info.Len == 0; info, _ = inspect(state) {
		time.Sleep(100 * time.Millisecond)
	}
	if info.Len > n/2 { // Far more than a pipe holds.
		t.Errorf("the state has %d lines that cannot have been written", info.Len)
	}
	if rest := string(must(io.ReadAll(l.out))); rest != numbered(2, n) {
		t.Errorf("it printed %d more lines, want %d", strings.Count(rest, "\n"), n-1)
	}
	l.wantEnd(t, 0)
	wantState(t, state, n, false)
}

func TestAFailedOutputAndAFailedSaveAreBothReported(t *testing.T) {
	cmd := exec.Command("sh", "-c", "ulimit -f 100; exec cuckoo uniq --state e.cf >out")
	cmd.Dir, cmd.Stdin = t.TempDir(), strings.NewReader(numbered(1, 500_000))
	out, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(out), "/dev/stdout") || !strings.Contains(string(out), "the state was not saved") {
		t.Errorf("it ended with %v and %q", cmd.ProcessState, out)
	}
}

func TestCheckMapsALargeFilter(t *testing.T) {
	path := filepath.Join(t.TempDir(), "filter")
	f := must(filter.New[string, uint32](5_000_000))
	must(0, errors.Join(f.Insert("1"), f.SaveFile(path)))
	contains := must(must(readHeader(path)).openForLookups())
	hashes := []uint64{hashing.XXH3[string](0).Hash("1"), 2}
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	if found := must(contains(nil, hashes)); !found[0] || found[1] || stats.HeapAlloc > 15e6 {
		t.Errorf("it found %v, with a heap of %d bytes", found, stats.HeapAlloc)
	}

	data := must(os.ReadFile(path))
	data[len(data)/2]++
	for _, contents := range [][]byte{nil, data} {
		must(0, os.WriteFile(path, contents, 0o600))
		if _, err := contains(nil, hashes); err == nil {
			t.Errorf("a lookup succeeded after the file was overwritten with %d bytes", len(contents))
		}
	}
	if _, err := must(readHeader(path)).openForLookups(); !errors.Is(err, filter.ErrCorrupt) {
		t.Errorf("a damaged file gave %v", err)
	}
}

func TestANearlyFullStateGetsNoLineThatWasNotPrinted(t *testing.T) {
	for _, lines := range []int{300, 1000} { // It has room for the first, and not for the second.
		state := filepath.Join(t.TempDir(), "state")
		l := start(t, "uniq", "--state", state, "--ttl", "1h", "--capacity", "100")
		must(0, l.pipe.Close())
		must(io.WriteString(l.in, numbered(1, lines)))
		must(io.ReadAll(l.errs))
		err := l.Wait()
		if info, _ := inspect(state); err == nil || info.Len != 0 {
			t.Errorf("it ended with %v, and saved %d of %d lines", err, info.Len, lines)
		}
	}
}

func TestANearlyFullStateKeepsTheLinesThatWerePrinted(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	l := start(t, "uniq", "--state", state, "--ttl", "1h", "--capacity", "100")
	l.say(t, "1\n", "1\n")
	must(0, l.pipe.Close())
	must(io.WriteString(l.in, numbered(2, 1000)))
	l.wantEnd(t, 141)
	if info := must(inspect(state)); info.Len != 1 {
		t.Errorf("it saved %d lines", info.Len)
	}
}
