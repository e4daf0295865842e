package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// A splitter returns the fields of one record in turn, so that a record of millions of fields takes no more memory
// than its text. A copy reads on from the same place.
type splitter struct {
	*picker
	rest  []byte
	count int // of the fields returned
	done  bool
}

var (
	errUnclosedQuote = errors.New("a quote is not closed before the next field, so it counts as text; for fields that span lines use --csv, and if all quotes are text use --no-quotes")
	errSpacedQuote   = errors.New("a quote after a space counts as text; to let it start a quoted field, use --trim")
	errNoDelimiter   = errors.New("it has no delimiter, so its one field is the whole line; check --delimiter, or use --csv or -w")
)

// splitFirst sets p.fields to the first n fields of a record, or as many as it has, and returns the others.
func (p *picker) splitFirst(text []byte, n int) splitter {
	s := splitter{picker: p, rest: text}
	if p.whitespace {
		s.rest = bytes.TrimLeft(text, asciiSpace)
	}
	for p.fields = p.fields[:0]; len(p.fields) < n && !s.done; {
		p.fields = append(p.fields, s.next())
	}
	return s
}

const asciiSpace = " \t\n\v\f\r"

// next returns the next field, which must exist.
func (s *splitter) next() (field []byte) {
	s.count++
	if s.whitespace {
		end := bytes.IndexAny(s.rest, asciiSpace)
		if end < 0 {
			end = len(s.rest)
		}
		field, s.rest = s.rest[:end], bytes.TrimLeft(s.rest[end:], asciiSpace)
		s.done = len(s.rest) == 0
		return field
	}
	contents, after, isQuoted := s.quotedField()
	if !isQuoted {
		after = s.rest
	}
	field, rest, found := bytes.Cut(after, []byte(s.delimiter))
	if s.rest, s.done = rest, !found; isQuoted {
		return s.unquote(contents)
	}
	return field
}

// quotedField returns the text between the quotes of the next field, and what follows them. Without --csv, spaces may
// surround a quoted field, as in `a, "b"`, and a quote that is out of place counts as text.
func (s *splitter) quotedField() (contents, after []byte, ok bool) {
	text := s.skipSpaces(s.rest)
	if s.noQuotes || len(text) == 0 || text[0] != '"' {
		return nil, nil, false
	}
	if s.csv && !s.trim && len(text) < len(s.rest) {
		return nil, nil, false
	}
	contents, after, ok = cutAtClosingQuote(text[1:])
	if s.csv { // Finding the end of the record has checked its quotes.
		return contents, after, ok
	}
	switch ok = ok && s.startsNextField(s.skipSpaces(after)); {
	case !ok:
		s.warn(errUnclosedQuote)
	case s.delimiter == "," || s.delimiter == ";": // Such files are CSV.
	case s.warnedOfQuotes:
	case s.selection.includes(s.count) || s.count < s.selection.fieldsNeeded() && bytes.Contains(contents, []byte(s.delimiter)):
		s.warn(fmt.Errorf("a field is read as quoted, so it loses its quotes and may contain the delimiter; if quotes are text use --no-quotes, and if not, use --csv -t %q", s.delimiter))
		s.warnedOfQuotes = true
	}
	return contents, after, ok
}

func (p *picker) startsNextField(text []byte) bool {
	return len(text) == 0 || bytes.HasPrefix(text, []byte(p.delimiter))
}

// padding returns the characters that may surround a quoted field.
func (p *picker) padding() string {
	switch {
	case p.delimiter[0] == ' ':
		return ""
	case p.csv && p.delimiter != "\t":
		return " \t"
	}
	return " "
}

func (p *picker) skipSpaces(text []byte) []byte {
	if len(text) == 0 || text[0] > ' ' {
		return text
	}
	return bytes.TrimLeft(text, p.padding())
}

// cutAtClosingQuote cuts text at the first quote that is not doubled.
func cutAtClosingQuote(text []byte) (before, after []byte, found bool) {
	for end := 0; ; end += 2 {
		i := bytes.IndexByte(text[end:], '"')
		if i < 0 {
			return text, nil, false
		}
		if end += i; end+1 == len(text) || text[end+1] != '"' {
			return text[:end], text[end+1:], true
		}
	}
}

// unquote returns the contents of a quoted field with one quote for each doubled one, and in CSV with LF for CRLF.
func (p *picker) unquote(text []byte) []byte {
	if bytes.IndexByte(text, '"') < 0 && bytes.IndexByte(text, '\r') < 0 {
		return text
	}
	start := len(p.unquoted)
	p.unquoted = slices.Grow(p.unquoted, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '"' || p.csv && bytes.HasPrefix(text[i:], []byte("\r\n")) {
			i++
		}
		p.unquoted = append(p.unquoted, text[i])
	}
	return p.unquoted[start:]
}

// checkRemainingFields warns if the fields after those that the key needs show that the record was split wrongly.
func (p *picker) checkRemainingFields(s splitter) {
	if !p.csv && !p.whitespace && s.done && s.count == 1 && p.selection.isOneField() {
		p.warn(errNoDelimiter)
	}
	if p.columns == 0 && (p.csv || p.whitespace || bytes.IndexByte(s.rest, '"') < 0) {
		return
	}
	for !s.done {
		s.next()
	}
	warned := &p.warnedOfShortRow
	if s.count > p.columns {
		warned = &p.warnedOfLongRow
	}
	if p.columns != 0 && s.count != p.columns && !*warned {
		*warned = true
		first := map[bool]string{false: "first record", true: "header"}[p.header]
		p.warn(fmt.Errorf("it has %d fields and the %s has %d, so its key may be wrong; check --delimiter, or quote the fields that contain it", s.count, first, p.columns))
	}
}

func (p *picker) missingField(n int, text []byte) error {
	if p.whitespace {
		return fmt.Errorf("it has no field %d, only %d; check --field, or leave such lines out with --skip or --comment-line", n, len(p.fields))
	}
	hint := ""
	switch {
	case bytes.Count(text, []byte(p.delimiter)) >= n-1:
		hint = "; if its quotes are text, use --no-quotes"
	case !p.csv && !p.noQuotes && bytes.Count(text, []byte{'"'})%2 == 1:
		hint = fmt.Sprintf("; if a quoted field spans lines, use --csv -t %q", p.delimiter)
	case !p.csv && len(bytes.Fields(text[:min(len(text), 1<<16)])) >= n:
		hint = "; to split at any white space, use -w"
	}
	if p.line == p.firstLine {
		hint += fmt.Sprintf("; if it is a title, use --skip %d", p.line)
	}
	return fmt.Errorf("it has no field %d, only %d with the --delimiter %q%s", n, len(p.fields), p.delimiter, hint)
}
