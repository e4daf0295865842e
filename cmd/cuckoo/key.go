package main

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// Every command picks the key of a line in the same steps:
//
//	line ── record (csv.go) ── comment ── fields (fields.go) ── case ──> key

// keyFlags holds the flags that say which part of a line is its key.
type keyFlags struct {
	fieldLists                                []string
	delimiter, comment                        string
	whitespace, csv, header, trim, ignoreCase bool

	hasDelimiter bool // whether --delimiter was given
}

func (k *keyFlags) addFlags(f *pflag.FlagSet) {
	f.StringArrayVarP(&k.fieldLists, "field", "f", nil, "compare only this `list` of fields, such as 2 or 1,3 or 2-; with --header, column names work too")
	f.StringVarP(&k.delimiter, "delimiter", "t", "", "the `text` between fields (default a tab, or a comma with --csv)")
	f.BoolVarP(&k.whitespace, "whitespace", "w", false, "fields are separated by runs of white space, as in awk")
	f.BoolVar(&k.csv, "csv", false, "read CSV records, which may span lines")
	f.BoolVar(&k.header, "header", false, "the first line of each file names the columns, and is not a key")
	f.StringVar(&k.comment, "comment", "", "ignore everything from this `text` to the end of the line, and the white space before it; skip blank lines")
	f.BoolVar(&k.trim, "trim", false, "ignore white space at both ends of the line, or of each field")
	f.BoolVarP(&k.ignoreCase, "ignore-case", "i", false, "ignore case; give it both when you fill a filter and when you check it")
}

// validate checks the flags, and sets the default delimiter.
func (k *keyFlags) validate(f *pflag.FlagSet) error {
	hasFields := len(k.fieldLists) > 0
	k.hasDelimiter = f.Changed("delimiter")
	switch {
	case k.whitespace && (k.csv || k.hasDelimiter):
		return errors.New("--whitespace cannot be used with --csv or --delimiter")
	case k.whitespace && !hasFields:
		return errors.New("--whitespace needs a --field, as in -w -f 2")
	case k.hasDelimiter && !hasFields && !k.csv:
		return errors.New("--delimiter needs a --field or --csv")
	case k.hasDelimiter && k.delimiter == "":
		return errors.New("--delimiter is empty: give the text between fields, such as a comma")
	case f.Changed("comment") && k.comment == "":
		return errors.New("--comment is empty: give the text that starts a comment, such as '#'")
	case k.csv && f.Changed("zero-terminated"):
		return errors.New("--csv cannot be used with --zero-terminated")
	case !k.hasDelimiter && k.csv:
		k.delimiter = ","
	case !k.hasDelimiter || k.delimiter == `\t`:
		k.delimiter = "\t"
	}
	if k.csv && !isCSVDelimiter(k.delimiter) {
		return fmt.Errorf("--delimiter %q: with --csv it must be one character, and not a quote or a line ending", k.delimiter)
	}
	if k.header {
		return nil // The fields are checked against each file's header.
	}
	_, err := selectFields(k.fieldLists, nil)
	return err
}

// picksWholeLine reports whether every line is its own key.
func (k *keyFlags) picksWholeLine() bool {
	return len(k.fieldLists) == 0 && k.comment == "" && !k.csv && !k.header && !k.trim && !k.ignoreCase
}

// A picker picks the keys of one input.
type picker struct {
	keyFlags // a copy, because the input's sep= line may change the delimiter
	format   lines.Format
	warn     func(error) // reports a problem with the current record
	// onPreamble is called with a sep= line or a header. layout is the header's names followed by
	// the delimiter, and is nil for a sep= line.
	onPreamble func(record []byte, layout []string) error

	selection selection
	started   bool // the first record has been read
	csvState
	fields [][]byte // of the current record
	arena  []byte   // holds the records and keys of a batch that are not slices of its lines
}

var (
	errEmptyKey     = errors.New("the key is empty, and all lines with an empty key count as the same line")
	errEmptyKeyUseW = fmt.Errorf("%w; if runs of white space separate the fields, use -w in place of -t", errEmptyKey)
)

// pick takes the next line, with its ending. If that completes a record that has a key, it returns
// both. Otherwise the record is nil.
func (p *picker) pick(line []byte) (record, key []byte, err error) {
	record, key = line, trimBOM(p.format.TrimEnding(line))
	if p.csv {
		if record, key, err = p.readCSV(line); record == nil {
			return nil, nil, err
		}
	} else if p.comment != "" {
		key, _, _ = bytes.Cut(key, []byte(p.comment))
	}
	if p.comment != "" && len(key) < len(trimBOM(p.format.TrimEnding(record))) {
		key = bytes.TrimRightFunc(key, unicode.IsSpace)
	}
	if (p.comment != "" || p.header && !p.started) && len(bytes.TrimSpace(key)) == 0 {
		return nil, nil, nil
	}
	if !p.started {
		if err := p.start(record, key); err != nil || p.header {
			return nil, nil, err
		}
	}
	if key, err = p.pickFields(key); err != nil {
		return nil, nil, err
	}
	if p.ignoreCase {
		start := len(p.arena)
		p.arena = appendFolded(p.arena, key)
		key = p.arena[start:]
	}
	return record, key, nil
}

// start reads the header, if there is one, and resolves --field.
func (p *picker) start(record, text []byte) (err error) {
	p.started = true
	if p.csv {
		p.checkCSVDelimiter(text)
	}
	var names []string
	if p.header {
		if err := p.split(text, allFields); err != nil {
			return err
		}
		for _, field := range p.fields {
			names = append(names, string(bytes.TrimSpace(field)))
		}
	}
	if p.selection, err = selectFields(p.fieldLists, names); err != nil {
		return err
	}
	if p.csv && len(p.fieldLists) == 0 {
		p.selection = selection{{1, allFields}}
	}
	if p.header {
		return p.onPreamble(record, append(names, p.delimiter))
	}
	return nil
}

// pickFields returns the part of text that --field and --trim select.
func (p *picker) pickFields(text []byte) ([]byte, error) {
	// A blank line has no fields, but is not an error.
	if p.selection == nil || len(bytes.Trim(text, " ")) == 0 || p.whitespace && len(bytes.TrimSpace(text)) == 0 {
		return p.trimmed(text), nil
	}
	if err := p.split(text, p.selection.last()); err != nil {
		return nil, err
	}
	start, count, empty := len(p.arena), 0, true
	var field []byte
	for _, span := range p.selection {
		if needed := span.fieldsNeeded(); needed > len(p.fields) {
			return nil, p.missingField(needed, text)
		}
		for _, field = range p.fields[span.first-1 : min(span.last, len(p.fields))] {
			field = p.trimmed(field)
			empty = empty && len(field) == 0
			if !p.selection.isOneField() {
				p.arena = appendCSVField(p.arena, field, count > 0)
			}
			count++
		}
	}
	if empty && !p.csv && strings.TrimSpace(p.delimiter) == "" {
		p.warn(errEmptyKeyUseW)
	} else if empty && len(p.fieldLists) > 0 {
		p.warn(errEmptyKey)
	}
	if p.selection.isOneField() {
		return field, nil
	}
	return p.arena[start:], nil
}

func (p *picker) trimmed(text []byte) []byte {
	if p.trim {
		return bytes.TrimSpace(text)
	}
	return text
}

// trimBOM removes a byte-order mark. Concatenating files leaves theirs at the start of lines.
func trimBOM(text []byte) []byte {
	if len(text) >= 3 && string(text[:3]) == "\ufeff" {
		return text[3:]
	}
	return text
}

// appendFolded appends text in a form that is the same for all the texts that strings.EqualFold
// calls equal, and is usually lower case. Bytes that are not UTF-8 stay as they are.
func appendFolded(dst, text []byte) []byte {
	for i := 0; i < len(text); {
		if b := text[i]; b < utf8.RuneSelf {
			if 'A' <= b && b <= 'Z' {
				b += 'a' - 'A'
			}
			dst, i = append(dst, b), i+1
			continue
		}
		r, size := utf8.DecodeRune(text[i:])
		if size == 1 {
			dst = append(dst, text[i])
		} else {
			dst = utf8.AppendRune(dst, foldRune(r))
		}
		i += size
	}
	return dst
}

func foldRune(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	// The lower case of a few letters, such as İ, is not equal to them under folding.
	if lower := unicode.ToLower(unicode.ToUpper(least)); lower == r || strings.EqualFold(string(lower), string(r)) {
		return lower
	}
	return least
}
