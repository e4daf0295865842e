package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A span is a range of fields, counted from 1.
type span struct{ first, last int }

// allFields is the last of a span that has no end.
const allFields = math.MaxInt

// fieldsNeeded returns how many fields a record must have.
func (s span) fieldsNeeded() int {
	if s.last == allFields {
		return s.first
	}
	return s.last
}

// A selection is the fields that make up a key, in the order given. It is nil for the whole line.
type selection []span

func (s selection) isOneField() bool { return len(s) == 1 && s[0].first == s[0].last }

func (s selection) last() (n int) {
	for _, span := range s {
		n = max(n, span.last)
	}
	return n
}

// selectFields parses the values of --field. names is the header, or nil.
func selectFields(lists, names []string) (s selection, err error) {
	for _, list := range lists {
		items := strings.Split(list, ",")
		if slices.Contains(names, list) { // A name may contain a comma.
			items = []string{list}
		}
		for _, item := range items {
			item = strings.TrimSpace(item)
			span, isNumeric := parseSpan(item)
			switch {
			case names != nil && (!isNumeric || span.fieldsNeeded() > len(names) && slices.Contains(names, item)):
				span, err = findColumn(item, names)
			case !isNumeric:
				err = errors.New("want field numbers, such as 2, 1,3 or 2-; a column's name needs --header")
			case span.first < 1:
				err = errors.New("fields count from 1")
			case span.last < span.first:
				err = errors.New("a range must not go backwards")
			}
			if err != nil {
				return nil, fmt.Errorf("--field %q: %w", list, err)
			}
			s = append(s, span)
		}
	}
	return s, nil
}

// parseSpan parses N, N-M, N- or -M.
func parseSpan(text string) (s span, ok bool) {
	first, last, isRange := strings.Cut(text, "-")
	if !isRange {
		n, err := strconv.ParseInt(text, 0, 32)
		return span{int(n), int(n)}, err == nil
	}
	var firstErr, lastErr error
	s.first, firstErr = strconv.Atoi(cmp.Or(first, "1"))
	s.last, lastErr = strconv.Atoi(cmp.Or(last, strconv.Itoa(allFields)))
	return s, firstErr == nil && lastErr == nil && text != "-"
}

// findColumn returns the column with a name, or else with that name in another case.
func findColumn(name string, names []string) (span, error) {
	matches := func(other string) bool { return other == name }
	if !slices.Contains(names, name) {
		matches = func(other string) bool { return strings.EqualFold(other, name) }
	}
	switch i := slices.IndexFunc(names, matches); {
	case i < 0 && len(names) == 1:
		return span{}, fmt.Errorf("the header has only one column, %.80q: check --csv and --delimiter", names[0])
	case i < 0:
		return span{}, fmt.Errorf("the header has no column %q, only %.40q", name, names[:min(len(names), 30)])
	case slices.ContainsFunc(names[i+1:], matches):
		return span{}, fmt.Errorf("the header has several columns called %q: give the number of one, such as %d", name, i+1)
	default:
		return span{i + 1, i + 1}, nil
	}
}

var (
	errUnclosedQuote = errors.New("a quote is not closed before the next field, so it counts as text; for fields that span lines, use --csv")
	errNoDelimiter   = errors.New("it has no delimiter, so its one field is the whole line; check --delimiter, or use --csv or -w")
)

// split sets p.fields to the fields of a record. It may leave out those after the last that is needed.
func (p *picker) split(text []byte, last int) error {
	p.fields = p.fields[:0]
	switch {
	case p.whitespace:
		for field := range bytes.FieldsFuncSeq(text, isASCIISpace) {
			if len(p.fields) == last {
				break
			}
			p.fields = append(p.fields, field)
		}
	case p.csv && bytes.IndexByte(text, '"') >= 0:
		return p.splitQuotedCSV(text)
	default:
		p.splitLine(text, last)
	}
	return nil
}

func isASCIISpace(r rune) bool { return r == ' ' || '\t' <= r && r <= '\r' }

// splitLine splits at the delimiter. A field may be quoted as in CSV, and a quote that is out of
// place counts as text. It scans the fields after the last only to warn about an unclosed quote.
func (p *picker) splitLine(rest []byte, last int) {
	warns := !p.csv && len(p.fieldLists) > 0
	for more := true; more && (len(p.fields) < last || bytes.IndexByte(rest, '"') >= 0); {
		end, quoted := p.closingQuote(rest)
		if quoted && end == 0 && warns {
			p.warn(errUnclosedQuote)
			warns = false
		}
		tail, after, found := bytes.Cut(rest[end:], []byte(p.delimiter))
		field := rest[:end+len(tail)]
		if end > 0 {
			field = p.unquote(field[bytes.IndexByte(field, '"')+1 : end-1])
		}
		p.fields, rest, more = append(p.fields, field), after, found
		if len(p.fields) == 1 && !more && warns && p.selection.last() == 1 {
			p.warn(errNoDelimiter)
		}
	}
}

func (p *picker) missingField(n int, text []byte) error {
	if p.whitespace {
		return fmt.Errorf("it has no field %d, only %d", n, len(p.fields))
	}
	hint := ""
	if !p.csv && len(bytes.FieldsFunc(text, isASCIISpace)) >= n {
		hint = "; to split at any white space, use -w"
	}
	return fmt.Errorf("it has no field %d, only %d with the --delimiter %q%s", n, len(p.fields), p.delimiter, hint)
}

// closingQuote reports whether text begins with a quote. If it does, end is the offset
// just after the quote that closes the field, or 0 if there is no such quote.
func (p *picker) closingQuote(text []byte) (end int, quoted bool) {
	// Spaces may surround a quoted field, as in `a, "b"`, unless the delimiter itself
	// begins with a space.
	skipSpaces := func(b []byte) []byte {
		if p.delimiter[0] == ' ' {
			return b
		}
		return bytes.TrimLeft(b, " ")
	}
	rest, quoted := bytes.CutPrefix(skipSpaces(text), []byte{'"'})
	for more := quoted; more; {
		_, rest, more = bytes.Cut(rest, []byte{'"'})
		if more && (len(skipSpaces(rest)) == 0 || bytes.HasPrefix(skipSpaces(rest), []byte(p.delimiter))) {
			return len(text) - len(rest), true
		}
		rest, more = bytes.CutPrefix(rest, []byte{'"'})
	}
	return 0, quoted
}

// unquote returns a copy of text in which each doubled quote is replaced by one quote.
func (p *picker) unquote(text []byte) []byte {
	start := len(p.arena)
	for i := 0; i < len(text); i++ {
		p.arena = append(p.arena, text[i])
		if text[i] == '"' {
			i++
		}
	}
	return p.arena[start:]
}
