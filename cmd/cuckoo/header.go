package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// A table is what the first record of an input says about the others.
type table struct {
	selection selection
	firstLine decimal
	columns   int  // of the first record, if a record with another number of fields deserves a warning; otherwise 0
	reorders  bool // the key is the whole record, with its columns in another order
	oneColumn bool // the key is all the fields, and the first record has only one
	// unquotedField means that the key of a record with one field is that field, as with --field, and not a line of CSV.
	unquotedField bool
}

// maxColumns limits the memory for the names in a header, and for the fields that --field counts.
const maxColumns = 1_000_000

// start reads the first record, which may be a header, and decides which fields make up a key.
func (p *picker) start(record, text []byte) (err error) {
	p.started, p.firstLine = true, p.line
	if p.csv {
		p.checkCSVDelimiter(text)
	}
	var names []string
	if p.header {
		if names, err = p.columnNames(text); err != nil {
			return err
		}
	}
	p.selection, err = selectFields(p.fieldLists, names, p.warn)
	if errors.As(err, new(missingColumnError)) {
		return fmt.Errorf("%w; if this line is a title above the header, use --skip %d", err, p.line)
	} else if err != nil {
		return err
	}
	if p.csv && len(p.fieldLists) == 0 {
		p.selection = selection{{1, allFields}}
	}
	takesAllFields := slices.Equal(p.selection, selection{{1, allFields}})
	p.oneColumn = takesAllFields && p.splitFirst(text, 1).done
	p.unquotedField = p.labeler.usesUnquotedField(p.oneColumn) && (takesAllFields || p.selection == nil)
	if p.unquotedField && p.oneColumn { // The fields a and b then have the same key as the field "a,b".
		p.columns = 1
	}
	if !p.header {
		return nil
	}
	p.matchColumns(names)
	return p.onPreamble(record, append(names, p.delimiter))
}

func (p *picker) columnNames(text []byte) (names []string, err error) {
	reader := *p
	if len(p.fieldLists) == 0 && !p.csv { // The key is the whole line, whatever its quotes mean.
		reader.noQuotes = true
	}
	for s := reader.splitFirst(text, 0); !s.done; {
		if len(names) == maxColumns {
			return nil, fmt.Errorf("the header has more than %s columns: use --skip %d in place of --header", withCommas(maxColumns), p.line)
		}
		names = append(names, string(bytes.TrimSpace(s.next())))
	}
	return names, nil
}

// matchColumns compares the key's columns with those of the filter's other keys. If the key is the whole record, it
// takes them in the same order.
func (p *picker) matchColumns(names []string) {
	if len(p.fieldLists) > 0 {
		var keyNames []string
		for _, span := range p.selection {
			keyNames = append(keyNames, names[min(span.first-1, len(names)):min(span.last, len(names))]...)
		}
		if p.labeler.compareColumns(keyNames, p.warn); !p.whitespace {
			p.columns = len(names)
		}
		return
	}
	order := p.labeler.orderColumns(names, p.warn)
	if slices.IsSorted(order) {
		return
	}
	p.selection, p.reorders, p.columns, p.noQuotes = nil, true, len(names), p.noQuotes || !p.csv
	for _, i := range order {
		p.selection = append(p.selection, span{i + 1, i + 1})
	}
	p.selection = append(p.selection, span{len(names) + 1, allFields})
}

// guessDelimiter changes the delimiter of a CSV file if its header has the columns of --field with exactly one of the
// other usual ones. line is the first of the header.
func (p *picker) guessDelimiter(line []byte) {
	findsColumns := func(delimiter string) bool {
		trial := picker{keyFlags: p.keyFlags, warn: func(error) {}}
		trial.delimiter = delimiter
		end, _, scanErr := trial.scanCSV(line, false)
		names, namesErr := trial.columnNames(line[:end])
		_, err := selectFields(p.fieldLists, names, trial.warn)
		return errors.Join(scanErr, namesErr, err) == nil
	}
	if p.hasDelimiter || !p.header || len(p.fieldLists) == 0 || findsColumns(",") {
		return
	}
	if semicolon, tab := findsColumns(";"), findsColumns("\t"); semicolon != tab {
		if p.delimiter, p.hasDelimiter = ";", true; tab {
			p.delimiter = "\t"
		}
	}
}
