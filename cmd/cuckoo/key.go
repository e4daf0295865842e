package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// Every command picks the key of a line in the same steps:
//
//	line ── record (csv.go) ── comment ── fields (split.go, fields.go) ── case (fold.go) ──> key
//
// The first record of each input decides which fields those are (header.go).

// A picker picks the keys of one input.
type picker struct {
	keyFlags // a copy, because the input may change the delimiter
	format   lines.Format
	labeler  *labeler
	warn     func(error) // reports a problem with the current record
	// onPreamble is called with a sep= line or a header. layout is the header's names followed by
	// the delimiter, and is nil for a sep= line.
	onPreamble func(record []byte, layout []string) error

	line    decimal // the number of the latest line
	started bool    // the first record has been read
	table
	csvState
	warnedOfQuotes, warnedOfShortRow, warnedOfLongRow bool
	unfolded                                          []byte   // the latest key, before -i changed it
	fields                                            [][]byte // the first ones of the current record
	// These hold the keys and the fields of a batch that are not slices of its lines.
	unquoted, keys, folded []byte
}

var (
	errEmptyKey     = errors.New("the key is empty, and all lines with an empty key count as the same line; check --field")
	errEmptyKeyUseW = fmt.Errorf("%w. If runs of white space separate the fields, use -w in place of -t", errEmptyKey)
)

// pick takes the next line, with its ending. If that completes a record that has a key, it returns
// both. Otherwise the record is nil.
func (p *picker) pick(line []byte) (record, key []byte, err error) {
	record, key = line, trimBOM(p.format.TrimEnding(line))
	if p.line++; p.line <= p.skip || p.isCommentLine(key) {
		return nil, nil, nil
	}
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
	if p.isEmptyRow(key) {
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
	if p.unfolded = key; p.ignoreCase {
		start := len(p.folded)
		p.folded = appendFolded(slices.Grow(p.folded, len(key)), key)
		key = p.folded[start:]
	}
	return record, key, nil
}

func (p *picker) isCommentLine(text []byte) bool {
	return p.commentLine != "" && len(p.openRecord) == 0 &&
		(bytes.HasPrefix(text, []byte(p.commentLine)) || bytes.HasPrefix(bytes.TrimLeftFunc(text, unicode.IsSpace), []byte(p.commentLine)))
}

// isEmptyRow reports whether a record is skipped for having no contents. In a plain list, a blank line is a key.
func (p *picker) isEmptyRow(text []byte) bool {
	if !p.csv {
		return (p.comment != "" || len(p.fieldLists) > 0 || p.header && !p.started) && len(bytes.TrimSpace(text)) == 0
	}
	if len(text) > 0 && '0' <= text[0] && text[0] <= 'z' && text[0] != p.delimiter[0] { // the usual case
		return false
	}
	if p.header && !p.started && !p.namesColumns() { // Its names may all be empty.
		return len(bytes.TrimSpace(text)) == 0
	}
	// A spreadsheet saves an empty row as its delimiters.
	for cell := range bytes.SplitSeq(text, []byte(p.delimiter)) {
		if cell = bytes.TrimSpace(cell); len(cell) > 0 && (p.noQuotes || string(cell) != `""`) {
			return false
		}
	}
	return true
}

// pickFields returns the part of text that --field and --trim select.
func (p *picker) pickFields(text []byte) ([]byte, error) {
	if p.selection == nil {
		if text = p.trimmed(text); p.unquotedField {
			text, _ = p.unquoteKey(text)
		}
		return text, nil
	}
	needed := p.selection.fieldsNeeded()
	rest := p.splitFirst(text, needed)
	if len(p.fields) < needed && !p.reorders {
		return nil, p.missingField(needed, text)
	}
	p.checkRemainingFields(rest)
	if p.selection.isOneField() || p.unquotedField && rest.done && len(p.fields) == 1 {
		field := p.trimmed(p.fields[p.selection[0].first-1])
		if len(field) == 0 {
			p.warnOfEmptyKey()
		}
		return field, nil
	}
	return p.joinFields(rest, len(text)+bytes.Count(text, []byte{'"'})+2), nil
}

// joinFields returns the key of several fields: those in p.fields, and those of rest.
func (p *picker) joinFields(rest splitter, sizeHint int) []byte {
	p.keys = slices.Grow(p.keys, sizeHint)
	start, isFirst, empty := len(p.keys), true, true
	isWholeLine := !p.csv && len(p.fieldLists) == 0 // Its columns are only put in order.
	add := func(field []byte) {
		switch {
		case !isWholeLine:
			field = p.trimmed(field)
			p.keys = appendCSVField(p.keys, field, !isFirst)
		case isFirst:
			p.keys = append(p.keys, field...)
		default:
			p.keys = append(append(p.keys, '\t'), field...)
		}
		isFirst, empty = false, empty && len(field) == 0
	}
	for _, span := range p.selection {
		if span.last != allFields && span.last > len(p.fields) { // A short row lacks a column that has moved.
			add(nil)
			continue
		}
		for _, field := range p.fields[min(span.first-1, len(p.fields)):min(span.last, len(p.fields))] {
			add(field)
		}
		for more := rest; span.last == allFields && !more.done; {
			add(more.next())
		}
	}
	if empty {
		p.warnOfEmptyKey()
	}
	if isWholeLine {
		return p.trimmed(p.keys[start:])
	}
	return p.keys[start:]
}

// unquoteKey returns the field in a key that is one field of CSV with the quotes that it needs, or else the key.
func (p *picker) unquoteKey(key []byte) (field []byte, wasQuoted bool) {
	if len(key) == 0 || key[0] != '"' {
		return key, false
	}
	field, after, closed := cutAtClosingQuote(key[1:])
	if !closed || len(after) > 0 || !needsQuotes(field) {
		return key, false
	}
	return p.unquote(field), true
}

func (p *picker) warnOfEmptyKey() {
	switch {
	case len(p.fieldLists) == 0:
	case !p.csv && strings.TrimSpace(p.delimiter) == "":
		p.warn(errEmptyKeyUseW)
	default:
		p.warn(errEmptyKey)
	}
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
