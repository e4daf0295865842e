package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// An input reads the lines that a command is given, and extracts their keys.
type input struct {
	keyExtractor
	format     lines.Format
	encoding   string
	noProgress bool

	printsLines bool        // whether the command prints lines to standard output
	storesKeys  bool        // whether the command stores keys in a saved filter
	output      fs.FileInfo // the file being written, which must not also be an input
	bar         progress
	warned      map[string]bool // the warnings already printed
	printBuf    []byte          // reused by print
}

// A batch is the lines that were available at one time, with their keys. It is valid only
// until the next batch is read.
type batch struct {
	lines, keys [][]byte
	*lines.Reader
}

func (in *input) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.BoolVarP(&in.format.ZeroTerminated, "zero-terminated", "z", false, "lines end in NUL")
	f.IntVarP(&in.field, "field", "f", 0, "the key is field `n`, from 1; it may be quoted as in CSV")
	f.StringVarP(&in.delimiter, "delimiter", "t", "", "the `text` between fields (default a tab)")
	f.BoolVar(&in.trim, "trim", false, "leave the white space at either end out of the key")
	f.StringVar(&in.encoding, "encoding", "", "decode input that has no byte-order mark from `name`, such as windows-1252")
	f.BoolVar(&in.noProgress, "no-progress", false, "show no progress on a terminal")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if f.Changed("encoding") {
			if err := in.format.SetEncoding(in.encoding); err != nil {
				return fmt.Errorf("--encoding %q: %w", in.encoding, err)
			}
		}
		in.format.Warn, in.warned = in.warn, make(map[string]bool)
		return in.applyFlags(f.Changed("field"), f.Changed("delimiter"))
	}
}

// warn prints a warning, unless one of the same kind has already been printed.
func (in *input) warn(warning *lines.Error) {
	if kind := warning.Err.Error(); !in.warned[kind] {
		in.warned[kind] = true
		in.bar.clear()
		logf("warning: %v", warning)
	}
}

// prepare starts the progress bar and, if lines are printed, records which file standard
// output is. It must be called before read.
func (in *input) prepare(paths []string) {
	if in.printsLines {
		in.output, _ = os.Stdout.Stat() // If Stat fails, the first write will fail too.
	}
	if !in.noProgress {
		in.bar = newProgress(paths, in.printsLines)
	}
}

// read calls fn with each batch of lines. If a line has no valid key, fn receives the
// lines before it, and read then returns the error.
func (in *input) read(paths []string, fn func(batch) error) error {
	var keys [][]byte
	defer in.bar.clear()
	return lines.Walk(paths, os.Stdin, func(name string, src io.Reader) error {
		if lines.IsSameFile(src, in.output) {
			return fmt.Errorf("%s is both an input and the output", name)
		}
		r := lines.NewReader(name, in.bar.track(src))
		r.Format = in.format
		return r.Batches(func(rawLines [][]byte) error {
			var lineErr error
			keys, in.unquoted = keys[:0], in.unquoted[:0]
			for i, line := range rawLines {
				key, warning, err := in.extractKey(r.TrimEnding(line))
				if err != nil {
					lineErr = r.ErrorAt(i, err)
					break
				}
				if warning == nil && in.storesKeys && hasOuterSpace(key) {
					warning = errOuterSpace
				}
				keys = append(keys, key)
				if warning != nil {
					in.warn(r.ErrorAt(i, warning))
				}
			}
			if err := fn(batch{rawLines[:len(keys)], keys, r}); err != nil {
				return err
			}
			return lineErr
		})
	})
}

var errOuterSpace = errors.New("the key begins or ends with white space, which --trim would leave out")

// print writes each lines[i] for which results[i] equals want to standard output. Lines
// are written unchanged, except that a missing line ending is added.
func (in *input) print(lines [][]byte, results []bool, want bool) error {
	out, end := in.printBuf[:0], in.format.Terminator()
	for i, result := range results {
		if line := lines[i]; result == want {
			out = append(out, line...)
			if line[len(line)-1] != end {
				out = append(out, end)
			}
		}
	}
	in.printBuf = out
	if len(out) == 0 {
		return nil
	}
	_, err := os.Stdout.Write(out)
	return err
}

// count returns how many of the results equal want.
func count(results []bool, want bool) (n int) {
	for _, result := range results {
		if result == want {
			n++
		}
	}
	return n
}

// A batchCopy is a copy of a batch that stays valid while the next batch is read. It may
// omit lines that are already known to be repeats.
type batchCopy struct {
	lines, keys [][]byte
	skipped     int    // the number of lines omitted
	buf         []byte // the storage for lines and keys
}

func (c *batchCopy) copyBytes(b []byte) []byte {
	c.buf = append(c.buf, b...)
	return c.buf[len(c.buf)-len(b):]
}

// copyFrom replaces the contents of c with the lines of b, omitting those marked in
// isRepeat, which may be nil.
func (c *batchCopy) copyFrom(b batch, f lines.Format, isRepeat []bool) {
	*c = batchCopy{lines: c.lines[:0], keys: c.keys[:0], buf: c.buf[:0]}
	for i, key := range b.keys {
		if isRepeat != nil && isRepeat[i] {
			c.skipped++
			continue
		}
		line := c.copyBytes(b.lines[i])
		if content := f.TrimEnding(line); len(key) == len(content) {
			key = content
		} else {
			key = c.copyBytes(key)
		}
		c.lines, c.keys = append(c.lines, line), append(c.keys, key)
	}
}

// readInBackground is like read, but reads in another goroutine, so that a second CPU can
// work while fn runs. If seen is not nil, that goroutine also omits the lines that seen
// already contains. If fn fails, the goroutine is left blocked.
func (in *input) readInBackground(paths []string, seen *growingFilter, fn func(*batchCopy) error) (err error) {
	const buffers = 4
	free, filled := make(chan *batchCopy, buffers), make(chan *batchCopy, buffers)
	for range buffers {
		free <- new(batchCopy)
	}
	var readErr error
	go func() {
		defer close(filled)
		var isRepeat []bool
		readErr = in.read(paths, func(b batch) error {
			c := <-free
			if seen != nil {
				isRepeat = seen.ContainsBatch(isRepeat[:0], b.keys)
			}
			c.copyFrom(b, in.format, isRepeat)
			filled <- c
			return nil
		})
	}()
	for c := range filled {
		if err := fn(c); err != nil {
			in.bar.clear()
			return err
		}
		free <- c
	}
	return readErr
}
