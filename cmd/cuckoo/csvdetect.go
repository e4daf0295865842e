package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"slices"
	"unicode/utf8"
)

// A csvDetector looks for a CSV cell of several lines, in input that is not being read as CSV.
type csvDetector struct {
	openRecord []byte
	firstLine  int64 // of openRecord
	parser     csvParser
}

var errLooksLikeCSV = errors.New("this looks like a CSV record of several lines, which only --csv keeps whole; if quotes are text, use --no-quotes")

// completesRecord takes the next line, and reports whether it ends a valid record of several lines.
func (d *csvDetector) completesRecord(line []byte, number int64) bool {
	const maxRecord = 64 << 10
	odd := bytes.Count(line, []byte{'"'})%2 == 1
	parses := func(text []byte) bool {
		return slices.ContainsFunc(usualDelimiters, func(delimiter string) bool {
			return (text[0] == '"' || bytes.Contains(text, []byte(delimiter+`"`))) && d.parser.accepts(text, delimiter)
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

// A csvParser parses one record at a time.
type csvParser struct {
	source bytes.Reader
	reader *csv.Reader
}

// accepts reports whether text begins with a valid record.
func (c *csvParser) accepts(text []byte, delimiter string) bool {
	c.source.Reset(text)
	if c.reader == nil {
		c.reader = csv.NewReader(&c.source)
		c.reader.FieldsPerRecord, c.reader.ReuseRecord = -1, true
	}
	c.reader.Comma, _ = utf8.DecodeRuneInString(delimiter)
	_, err := c.reader.Read()
	if err != nil {
		c.reader = nil // It may hold the rest of text.
	}
	return err == nil
}
