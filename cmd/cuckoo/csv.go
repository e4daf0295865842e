package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// A CSV record ends at the first line ending that has an even number of quotes before it. This
// file finds that, so that a record keeps its original bytes. Package csv parses and validates it.

// csvState is what a picker needs to read CSV.
type csvState struct {
	openRecord []byte // the lines so far of a record whose last cell is not yet closed
	hasSepLine bool
	parser     csvParser
}

// usualDelimiters are those with which spreadsheets save.
var usualDelimiters = []string{",", ";", "\t"}

var (
	errRecordTooLong = errors.New("the record is longer than 64 MiB; a quote may be missing")
	errOpenQuote     = errors.New("a quote in this record is never closed")
)

func isCSVDelimiter(text string) bool {
	r, size := utf8.DecodeRuneInString(text)
	return size == len(text) && r != utf8.RuneError && !strings.ContainsRune("\"\r\n\x00", r)
}

// readCSV takes the next line. If that completes a record, it returns the record, and its text
// without any comment or line ending.
func (p *picker) readCSV(line []byte) (record, text []byte, err error) {
	text = p.format.TrimEnding(line)
	continues := len(p.openRecord) > 0
	if isFirstLine := !p.started && !continues && !p.hasSepLine; isFirstLine {
		if sep, ok := bytes.CutPrefix(bytes.Trim(text, `"`), []byte("sep=")); ok && isCSVDelimiter(string(sep)) {
			p.hasSepLine = true
			if !p.hasDelimiter {
				p.delimiter = string(sep)
			}
			return nil, nil, p.onPreamble(line, nil)
		}
	}
	end, open := scanQuotes(text, continues, p.comment)
	switch {
	case !continues && !open:
		return line, trimBOM(text[:end]), nil
	case !continues: // A stray quote must not swallow the lines after it.
		if _, err := p.parser.parse(slices.Concat(trimBOM(text), []byte{'"'}), p.delimiter); err != nil {
			return nil, nil, p.misplacedQuoteError()
		}
	case len(p.openRecord)+len(text) > lines.MaxLength:
		return nil, nil, errRecordTooLong
	}
	p.openRecord = append(p.openRecord, line...)
	if open {
		return nil, nil, nil
	}
	record, p.openRecord = p.openRecord, nil
	return record, trimBOM(record[:len(record)-len(line)+end]), nil
}

// scanQuotes returns where the first comment outside quotes begins, or else the length of text,
// and whether a quote is open there. open says whether one is at the start.
func scanQuotes(text []byte, open bool, comment string) (end int, stillOpen bool) {
	for {
		before, _, found := bytes.Cut(text[end:], []byte(comment))
		if comment == "" {
			before, found = text, false
		}
		end, open = end+len(before), open != (bytes.Count(before, []byte{'"'})%2 == 1)
		if !found || !open {
			return end, open
		}
		end, open = end+1, text[end] != '"'
	}
}

func (p *picker) splitQuotedCSV(text []byte) error {
	cells, err := p.parser.parse(text, p.delimiter)
	if err != nil {
		return p.misplacedQuoteError()
	}
	for _, cell := range cells {
		p.arena = append(p.arena, cell...)
		p.fields = append(p.fields, p.arena[len(p.arena)-len(cell):])
	}
	return nil
}

func (p *picker) misplacedQuoteError() error {
	return fmt.Errorf("a quote is out of place for CSV with the --delimiter %q: check that, or leave out --csv to take such quotes as text", p.delimiter)
}

// checkCSVDelimiter warns if the first record seems to have another delimiter than the default.
func (p *picker) checkCSVDelimiter(text []byte) {
	if p.hasDelimiter || p.hasSepLine || bytes.IndexByte(text, '"') >= 0 {
		return
	}
	for _, other := range usualDelimiters {
		// With decimal commas, there can be as many commas as semicolons.
		if other != p.delimiter && bytes.Count(text, []byte(other)) >= max(bytes.Count(text, []byte(p.delimiter)), 1) {
			p.warn(fmt.Errorf("its fields seem to be separated by %q and not by commas; if so, add -t %[1]q", other))
		}
	}
}

// appendCSVField appends a field as CSV would have it. That joins the fields of a key, so
// different fields never give the same key.
func appendCSVField(dst, field []byte, afterComma bool) []byte {
	if afterComma {
		dst = append(dst, ',')
	}
	if !bytes.ContainsAny(field, ",\"\r\n") {
		return append(dst, field...)
	}
	return append(append(append(dst, '"'), bytes.ReplaceAll(field, []byte{'"'}, []byte(`""`))...), '"')
}

// A csvParser parses one record at a time.
type csvParser struct {
	source bytes.Reader
	reader *csv.Reader
}

// parse returns the cells of text, which are valid until the next call.
func (c *csvParser) parse(text []byte, delimiter string) ([]string, error) {
	c.source.Reset(text)
	if c.reader == nil {
		c.reader = csv.NewReader(&c.source)
		c.reader.FieldsPerRecord, c.reader.ReuseRecord = -1, true
	}
	c.reader.Comma, _ = utf8.DecodeRuneInString(delimiter)
	cells, err := c.reader.Read()
	if err != nil {
		c.reader = nil // It may hold the rest of text.
	}
	return cells, err
}

// A csvDetector looks for a CSV cell of several lines, in input that is not being read as CSV.
type csvDetector struct {
	openRecord []byte
	firstLine  int64 // of openRecord
	parser     csvParser
}

var errLooksLikeCSV = errors.New("this looks like a CSV record of several lines, which only --csv keeps whole")

// completesRecord takes the next line, and reports whether it ends a valid record of several lines.
func (d *csvDetector) completesRecord(line []byte, number int64) bool {
	const maxRecord = 64 << 10
	odd := bytes.Count(line, []byte{'"'})%2 == 1
	parses := func(text []byte) bool {
		return slices.ContainsFunc(usualDelimiters, func(delimiter string) bool {
			if text[0] != '"' && !bytes.Contains(text, []byte(delimiter+`"`)) {
				return false
			}
			_, err := d.parser.parse(text, delimiter)
			return err == nil
		})
	}
	if len(d.openRecord) > 0 && len(d.openRecord)+len(line) <= maxRecord {
		d.openRecord = append(d.openRecord, line...)
		if !odd || parses(d.openRecord) {
			return odd
		}
	}
	d.openRecord = d.openRecord[:0]
	if odd && len(line) < maxRecord && parses(append(append(d.openRecord, line...), '"')) {
		d.openRecord, d.firstLine = append(d.openRecord, line...), number
	}
	return false
}
