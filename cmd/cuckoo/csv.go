package main

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// This file finds where a CSV record ends, so that the record keeps its original bytes. Package csv cannot do that.
// It also either refuses a quote inside an unquoted field, such as an inch mark, or accepts every misplaced quote.

// csvState is what a picker needs to read CSV.
type csvState struct {
	openRecord []byte // the lines so far of a record whose last cell is not yet closed
	hasSepLine bool
}

// usualDelimiters are those with which spreadsheets save.
var usualDelimiters = []string{",", ";", "\t"}

var (
	errRecordTooLong = errors.New("the record is longer than 64 MiB; a quote may be missing, or if quotes are text, use --no-quotes")
	errOpenQuote     = errors.New("a quote in this record is never closed; if quotes are text, use --no-quotes")
)

func isCSVDelimiter(text string) bool {
	r, size := utf8.DecodeRuneInString(text)
	return size == len(text) && r != utf8.RuneError && !strings.ContainsRune("\"\r\n\x00", r)
}

// readCSV takes the next line. If that completes a record, it returns the record, and its text
// without any comment or line ending.
func (p *picker) readCSV(line []byte) (record, text []byte, err error) {
	text = p.format.TrimEnding(line)
	continues, start := len(p.openRecord) > 0, 0
	if !continues {
		start = len(text) - len(trimBOM(text))
	}
	if !p.started && !continues && !p.hasSepLine {
		if sep, ok := bytes.CutPrefix(bytes.Trim(text, `"`), []byte("sep=")); ok && isCSVDelimiter(string(sep)) {
			if !p.hasDelimiter {
				p.delimiter = string(sep)
			}
			p.hasSepLine, p.hasDelimiter = true, true
			return nil, nil, p.onPreamble(line, nil)
		}
		p.guessDelimiter(text[start:])
	}
	end, open, err := p.scanCSV(text[start:], continues)
	switch end += start; {
	case err != nil:
		return nil, nil, err
	case !continues && !open:
		return line, text[start:end], nil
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

// scanCSV returns where the first comment outside quotes begins in a line, or else where its text ends, and whether a
// quoted field is open there. open says whether one is at the start.
func (p *picker) scanCSV(text []byte, open bool) (end int, stillOpen bool, err error) {
	if bytes.IndexByte(text, '"') >= 0 { // Some programs end their records with CR CR LF.
		text = bytes.TrimSuffix(text, []byte{'\r'})
	}
	for rest := text; ; {
		if open {
			_, after, closed := cutAtClosingQuote(rest)
			if rest = after; !closed {
				return len(text), true, nil
			}
			if err := p.checkAfterQuote(after); err != nil {
				return 0, false, err
			}
		}
		unquoted := len(rest)
		if i := bytes.IndexByte(rest, '"'); i >= 0 && !p.noQuotes {
			unquoted = i
		}
		if i := bytes.Index(rest[:min(len(rest), unquoted+len(p.comment))], []byte(p.comment)); i >= 0 && p.comment != "" {
			return len(text) - len(rest) + i, false, nil
		}
		if unquoted == len(rest) {
			return len(text), false, nil
		}
		rest, open = rest[unquoted+1:], p.opensField(text[:len(text)-len(rest)+unquoted])
	}
}

// opensField reports whether a quote after some text starts a field. It warns if other flags would make it do so.
func (p *picker) opensField(before []byte) bool {
	endsField := func(text []byte) bool { return len(text) == 0 || bytes.HasSuffix(text, []byte(p.delimiter)) }
	switch trimmed := bytes.TrimRight(before, p.padding()); {
	case endsField(before), p.trim && endsField(trimmed):
		return true
	case endsField(trimmed):
		p.warn(errSpacedQuote)
	default:
		for _, other := range usualDelimiters {
			if bytes.HasSuffix(before, []byte(other)) {
				p.warn(fmt.Errorf("a quote after %q counts as text; if that separates the fields, use -t %[1]q", other))
			}
		}
	}
	return false
}

// checkAfterQuote returns an error unless the text after a closing quote ends the field.
func (p *picker) checkAfterQuote(text []byte) error {
	switch {
	case p.startsNextField(text), p.trim && p.startsNextField(p.skipSpaces(text)):
	case p.comment != "" && bytes.HasPrefix(bytes.TrimLeftFunc(text, unicode.IsSpace), []byte(p.comment)):
	case p.startsNextField(p.skipSpaces(text)):
		return errors.New("a space follows a closing quote: use --trim")
	default:
		return fmt.Errorf("a quote is out of place for CSV with the --delimiter %q: check that, or if quotes are text, use --no-quotes", p.delimiter)
	}
	return nil
}

// checkCSVDelimiter warns if the first record seems to have another delimiter than the default.
func (p *picker) checkCSVDelimiter(text []byte) {
	if p.hasDelimiter || bytes.IndexByte(text, '"') >= 0 {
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
	if !needsQuotes(field) {
		return append(dst, field...)
	}
	dst = append(dst, '"')
	for _, b := range field {
		if dst = append(dst, b); b == '"' {
			dst = append(dst, b)
		}
	}
	return append(dst, '"')
}

func needsQuotes(field []byte) bool { return bytes.ContainsAny(field, ",\"\r\n") }
