package main

import (
	"fmt"
	"io"
	"os"
	"time"
)

const (
	progressInterval = 200 * time.Millisecond
	progressStride   = 1 << 10 // lines between looks at the clock, which costs more than a line
)

// progress counts lines and shows the count in place on a terminal. The zero
// value only counts.
type progress struct {
	lines    int64
	terminal io.Writer
	due      time.Time
	width    int // of the text on show
}

func newProgress(w io.Writer) progress {
	if !isTerminal(w) {
		return progress{}
	}
	return progress{terminal: w, due: time.Now().Add(progressInterval)}
}

func (p *progress) count() {
	p.lines++
	if p.terminal == nil || p.lines%progressStride != 0 || time.Now().Before(p.due) {
		return
	}
	text := fmt.Sprintf("dedup: %s lines read", grouped(p.lines))
	_, _ = fmt.Fprint(p.terminal, "\r", text)
	p.due, p.width = time.Now().Add(progressInterval), len(text)
}

// erase overwrites with spaces, since not every console knows escape codes.
func (p *progress) erase() {
	if p.width > 0 {
		_, _ = fmt.Fprintf(p.terminal, "\r%*s\r", p.width, "")
	}
}

// isTerminal reports whether w is a character device other than the null device.
func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	if err != nil || info.Mode()&os.ModeCharDevice == 0 {
		return false
	}
	null, err := os.Stat(os.DevNull)
	return err != nil || !os.SameFile(info, null)
}
