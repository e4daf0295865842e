package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/internal/cli/lines"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// An input reads the lines that a command is given, and extracts their keys.
type input struct {
	keyFlags
	labeler    labeler
	format     lines.Format
	seed       uint64 // of the filter's hash
	encoding   string
	noProgress bool

	printsLines  bool        // whether the command prints lines to standard output
	storesKeys   bool        // whether the command stores keys in a saved filter
	output       fs.FileInfo // the file being written, which must not also be an input
	bar          progress
	warned       map[string]bool // the warnings already printed
	printBuf     []byte          // reused by print
	pastPreamble bool            // a header or a record has been passed on, so no later header is printed
	hasSepLine   bool            // a sep= line has been printed
	firstLayout  []string        // of the first header
	hasBegun     bool            // some input has been read
	printsBOM    atomic.Bool     // the output is to begin with a byte-order mark, and has not begun
}

// A batch is the lines that were available at one time, with their keys. It is valid only
// until the next batch is read.
type batch struct {
	lines, keys [][]byte // with --csv, an element of lines is a whole record
	unfolded    [][]byte // with -i, the keys in their own case
	hashes      []uint64 // of the keys
	name        string   // of the input
	numbers     []int64  // the number of each line, or nil if they run on from firstNumber
	firstNumber int64
	oneColumn   bool // as in type table
}

func (b batch) errorAt(i int, err error) *lines.Error {
	if b.numbers == nil {
		return &lines.Error{Name: b.name, Line: b.firstNumber + int64(i), Err: err}
	}
	return &lines.Error{Name: b.name, Line: b.numbers[i], Err: err}
}

func (in *input) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.BoolVarP(&in.format.ZeroTerminated, "zero-terminated", "z", false, "lines end in NUL instead of a newline")
	in.keyFlags.addFlags(f)
	f.StringVar(&in.encoding, "encoding", "", "the `name` of the input's encoding, such as windows-1252; a byte-order mark overrides it")
	f.BoolVar(&in.noProgress, "no-progress", false, "do not show progress on a terminal")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if f.Changed("encoding") {
			if err := in.format.SetEncoding(in.encoding); err != nil {
				return fmt.Errorf("--encoding %q: %w", in.encoding, err)
			}
		}
		in.format.Warn, in.warned = in.warn, make(map[string]bool)
		return in.validate(f)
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
	defer in.bar.clear()
	return lines.Walk(paths, os.Stdin, func(name string, src io.Reader) error {
		if lines.IsSameFile(src, in.output) {
			return &lines.Error{Name: name, Err: errors.New("it is both an input and the output")}
		}
		r := lines.NewReader(name, in.bar.track(src))
		r.Format = in.format
		return in.readOne(r, name, fn)
	})
}

func (in *input) readOne(r *lines.Reader, name string, fn func(batch) error) error {
	b := batch{name: name}
	var recordLine int64 // the number of the current record's first line
	located := func(err error) *lines.Error { return &lines.Error{Name: name, Line: recordLine, Err: err} }
	p := &picker{keyFlags: in.keyFlags, format: in.format, labeler: &in.labeler, warn: func(err error) { in.warn(located(err)) }}
	p.onPreamble = func(record []byte, layout []string) error { return in.printPreamble(record, layout, p.warn) }
	var detector csvDetector
	takesWholeLines := in.picksWholeLine() && !in.labeler.UnquotedField
	hasher := keyhash.XXH3[[]byte](in.seed)
	err := r.Batches(func(raw [][]byte) (lineErr error) {
		b.firstNumber, b.keys = r.Line()-int64(len(raw)-1), b.keys[:0]
		in.detectCSV(&detector, r, raw, name)
		if !in.hasBegun { // Excel needs the mark to read CSV as UTF-8.
			in.hasBegun = true
			in.printsBOM.Store(in.csv && r.HasUTF8Mark())
		}
		if takesWholeLines {
			b.lines = raw
			for _, line := range raw {
				b.keys = append(b.keys, trimBOM(in.format.TrimEnding(line)))
			}
		} else {
			b.lines, b.numbers, b.unfolded = b.lines[:0], b.numbers[:0], b.unfolded[:0]
			p.unquoted, p.keys, p.folded = p.unquoted[:0], p.keys[:0], p.folded[:0]
			for i := 0; i < len(raw) && lineErr == nil; i++ {
				if len(p.openRecord) == 0 {
					recordLine = b.firstNumber + int64(i)
				}
				record, key, err := p.pick(raw[i])
				if err != nil {
					lineErr = located(err)
				} else if record != nil {
					b.lines, b.keys, b.numbers = append(b.lines, record), append(b.keys, key), append(b.numbers, recordLine)
					b.unfolded, in.pastPreamble = append(b.unfolded, p.unfolded), true
				}
			}
		}
		if len(b.keys) > 0 {
			in.labeler.noteKeysRead()
		}
		if in.storesKeys || in.csv && len(in.fieldLists) > 0 {
			if i := slices.IndexFunc(b.keys, hasOuterSpace); i >= 0 {
				in.warn(b.errorAt(i, errOuterSpace))
			}
		}
		b.hashes, b.oneColumn = slices.Grow(b.hashes[:0], len(b.keys))[:len(b.keys)], p.oneColumn
		hasher.HashBatch(b.hashes, b.keys)
		return cmp.Or(fn(b), lineErr)
	})
	if err == nil && len(p.openRecord) > 0 {
		return located(errOpenQuote)
	}
	return err
}

var errOuterSpace = errors.New("the key begins or ends with white space, which --trim would leave out")

func hasOuterSpace(key []byte) bool { return len(bytes.TrimSpace(key)) != len(key) }

// detectCSV warns if lines that are taken whole are parts of a CSV record. With --field, the
// picker does that.
func (in *input) detectCSV(d *csvDetector, r *lines.Reader, raw [][]byte, name string) {
	if in.csv || in.noQuotes || len(in.fieldLists) > 0 || in.format.ZeroTerminated || in.warned[errLooksLikeCSV.Error()] || len(d.openRecord) == 0 && !r.BatchContains('"') {
		return
	}
	for i, line := range raw {
		if d.completesRecord(line, r.Line()-int64(len(raw)-1-i)) {
			in.warn(&lines.Error{Name: name, Line: d.firstLine, Err: errLooksLikeCSV})
		}
	}
}

var errOtherHeader = errors.New("its header differs from the first, so the printed lines may not match the printed header; run the files one at a time to keep them apart")

// printPreamble prints a header or, if layout is nil, a sep= line, but only at the top of the output.
func (in *input) printPreamble(record []byte, layout []string, warn func(error)) error {
	isFirst := !in.pastPreamble && (layout != nil || !in.hasSepLine)
	switch {
	case layout == nil:
		in.hasSepLine = true
	case isFirst:
		in.pastPreamble, in.firstLayout = true, layout
	case in.printsLines && !slices.Equal(layout, in.firstLayout):
		warn(errOtherHeader)
	}
	if !isFirst || !in.printsLines {
		return nil
	}
	return in.print([][]byte{record}, []bool{true}, true)
}

// print writes each lines[i] for which results[i] equals want to standard output. Lines
// are written unchanged, except that a missing line ending is added.
func (in *input) print(lines [][]byte, results []bool, want bool) error {
	const longLine = 1 << 20
	out, end := in.printBuf[:0], in.format.Terminator()
	if in.printsBOM.Load() && slices.Contains(results, want) {
		in.printsBOM.Store(false)
		out = append(out, "\ufeff"...)
	}
	for i, result := range results {
		if result != want {
			continue
		}
		line := lines[i]
		if len(line) < longLine {
			out = append(out, line...)
		} else if err := writeOut(out, line); err != nil { // A long line is never copied.
			return err
		} else {
			out = out[:0]
		}
		if line[len(line)-1] != end {
			out = append(out, end)
		}
	}
	in.printBuf = out
	return writeOut(out)
}

func writeOut(texts ...[]byte) (err error) {
	for _, text := range texts {
		if len(text) > 0 && err == nil {
			_, err = os.Stdout.Write(text)
		}
	}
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
