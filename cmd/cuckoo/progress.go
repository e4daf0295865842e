package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress shows how much input has been read. The zero progress shows nothing.
type progress struct{ bar *progressbar.ProgressBar }

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// mayBeShown reports whether f is a terminal, or a pipe, which may lead to one.
func mayBeShown(f *os.File) bool {
	info, err := f.Stat()
	return err != nil || info.Mode()&(os.ModeNamedPipe|os.ModeSocket) != 0 || isTerminal(f)
}

// newProgress keeps off a terminal on which lines are typed or printed.
func newProgress(paths []string, prints bool) progress {
	if !isTerminal(os.Stderr) || prints && mayBeShown(os.Stdout) {
		return progress{}
	}
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	var total int64
	for _, path := range paths {
		info, err := os.Stat(path)
		if path == "-" {
			if info, err = os.Stdin.Stat(); isTerminal(os.Stdin) {
				return progress{}
			}
		}
		if err != nil || !info.Mode().IsRegular() || info.Size() == 0 || total < 0 {
			total = -1 // unknown
		} else {
			total += info.Size()
		}
	}
	return progress{progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(late(time.Now().Add(500*time.Millisecond))), progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionShowBytes(true), progressbar.OptionShowCount(), progressbar.OptionSetWidth(20),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())}
}

// late is standard error from a time on, so that a short run shows nothing.
type late time.Time

func (l late) Write(p []byte) (int, error) {
	if time.Now().After(time.Time(l)) {
		_, _ = os.Stderr.Write(p)
	}
	return len(p), nil
}

func (p progress) watch(r io.Reader) io.Reader {
	if p.bar == nil {
		return r
	}
	return io.TeeReader(r, p)
}

// Write counts bytes. The bar objects if a file has grown, which must not stop the reading.
func (p progress) Write(b []byte) (int, error) {
	_ = p.bar.Add(len(b))
	return len(b), nil
}

func (p progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear() // late never fails.
	}
}
