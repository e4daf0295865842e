package main

import (
	"io"
	"os"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress is a progress bar for the bytes of input read. The zero value shows nothing.
type progress struct{ bar *progressbar.ProgressBar }

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// mayReachTerminal reports whether output to f may appear on a terminal: f is either a
// terminal, or a pipe or socket that may lead to one.
func mayReachTerminal(f *os.File) bool {
	info, err := f.Stat()
	return err != nil || info.Mode()&(os.ModeNamedPipe|os.ModeSocket) != 0 || isTerminal(f)
}

// newProgress returns a progress bar for reading paths. The bar is shown only if standard
// error is a terminal, and not if it could get mixed up with lines that are typed or
// printed there.
func newProgress(paths []string, printsLines bool) progress {
	if !isTerminal(os.Stderr) || printsLines && mayReachTerminal(os.Stdout) {
		return progress{}
	}
	if (len(paths) == 0 || slices.Contains(paths, "-")) && isTerminal(os.Stdin) {
		return progress{}
	}
	return progress{progressbar.NewOptions64(inputSize(paths),
		progressbar.OptionSetWriter(delayedStderr(time.Now().Add(500*time.Millisecond))), progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionShowBytes(true), progressbar.OptionShowCount(), progressbar.OptionSetWidth(20),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())}
}

// inputSize returns the total bytes of the inputs, or -1 if that is unknown.
func inputSize(paths []string) (total int64) {
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	for _, path := range paths {
		info, err := os.Stat(path)
		if path == "-" {
			info, err = os.Stdin.Stat()
		}
		if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
			return -1
		}
		total += info.Size()
	}
	return total
}

// A delayedStderr discards writes until the given time, and then passes them to standard
// error, so that a short run shows no progress bar.
type delayedStderr time.Time

func (d delayedStderr) Write(p []byte) (int, error) {
	if time.Now().After(time.Time(d)) {
		_, _ = os.Stderr.Write(p)
	}
	return len(p), nil
}

// track returns a reader of r that advances the bar.
func (p progress) track(r io.Reader) io.Reader {
	if p.bar == nil {
		return r
	}
	return io.TeeReader(r, p)
}

// Write advances the bar by len(b). It ignores the error that the bar returns when a file
// has grown past its initial size, because reading must continue.
func (p progress) Write(b []byte) (int, error) {
	_ = p.bar.Add(len(b))
	return len(b), nil
}

func (p progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear() // Writes to a delayedStderr never fail.
	}
}
