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

// An input is the lines that a command reads, and how their keys are picked.
type input struct {
	picker
	format     lines.Format
	encoding   string
	noProgress bool

	prints  bool        // lines go to standard output
	stores  bool        // keys go into a saved filter
	output  fs.FileInfo // a file that is written, and so must not be read
	bar     progress
	warned  map[string]bool
	printed []byte // a buffer
}

// A batch is the lines that have arrived. It is valid until the next.
type batch struct {
	lines, keys [][]byte
	*lines.Reader
}

func (in *input) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.BoolVarP(&in.format.Zero, "zero-terminated", "z", false, "lines end in NUL")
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
		return in.settle(f.Changed("field"), f.Changed("delimiter"))
	}
}

// warn tells of each kind of doubt once.
func (in *input) warn(doubt *lines.Error) {
	if kind := doubt.Err.Error(); !in.warned[kind] {
		in.warned[kind] = true
		in.bar.clear()
		tell("warning: %v", doubt)
	}
}

// prepare comes before read.
func (in *input) prepare(paths []string) {
	if in.prints {
		in.output, _ = os.Stdout.Stat() // If it fails, so will the first write.
	}
	if !in.noProgress {
		in.bar = newProgress(paths, in.prints)
	}
}

// read calls fn with each batch. The lines before a faulty one are dealt with first.
func (in *input) read(paths []string, fn func(batch) error) error {
	var keys [][]byte
	defer in.bar.clear()
	return lines.Walk(paths, os.Stdin, func(name string, src io.Reader) error {
		if lines.Reads(src, in.output) {
			return fmt.Errorf("%s is both an input and the output", name)
		}
		r := lines.NewReader(name, in.bar.watch(src))
		r.Format = in.format
		return r.Batches(func(all [][]byte) error {
			var fault error
			keys, in.unquoted = keys[:0], in.unquoted[:0]
			for i, line := range all {
				key, doubt, err := in.pick(r.Bare(line))
				if err != nil {
					fault = r.Fault(i, err)
					break
				}
				if doubt == nil && in.stores && spaced(key) {
					doubt = errSpaced
				}
				if keys = append(keys, key); doubt != nil {
					in.warn(r.Fault(i, doubt))
				}
			}
			if err := fn(batch{all[:len(keys)], keys, r}); err != nil {
				return err
			}
			return fault
		})
	})
}

var errSpaced = errors.New("the key begins or ends with white space, which --trim would leave out")

// print writes the lines whose mark is want, as they came.
func (in *input) print(lines [][]byte, marks []bool, want bool) error {
	out, end := in.printed[:0], in.format.End()
	for i, mark := range marks {
		if line := lines[i]; mark == want {
			if out = append(out, line...); line[len(line)-1] != end {
				out = append(out, end)
			}
		}
	}
	if in.printed = out; len(out) == 0 {
		return nil
	}
	_, err := os.Stdout.Write(out)
	return err
}

func count(marks []bool, want bool) (n int) {
	for _, mark := range marks {
		if mark == want {
			n++
		}
	}
	return n
}
