package main

import (
	"bytes"
	"errors"
	"fmt"
)

// A keyExtractor finds the key in a line, as set by --field, --delimiter and --trim.
type keyExtractor struct {
	field     int // counted from 1; 0 means the whole line
	delimiter string
	trim      bool

	delimiterBytes []byte
	unquoted       []byte // the storage for unquoted keys, which may differ from the text in their lines
}

var (
	errUnclosedQuote = errors.New("a quote is not closed before the next field, so it counts as text; a field cannot span lines")
	errNoDelimiter   = errors.New("it has no delimiter, so its one field is the whole line; check --delimiter")
)

// applyFlags validates --field and --delimiter, and sets the delimiter to use.
func (e *keyExtractor) applyFlags(hasField, hasDelimiter bool) error {
	switch {
	case hasField && e.field < 1:
		return fmt.Errorf("--field %d: fields count from 1", e.field)
	case hasDelimiter && !hasField:
		return errors.New("--delimiter needs a --field")
	case hasDelimiter && e.delimiter == "":
		return errors.New("--delimiter is empty: give the text between fields, such as a comma")
	case !hasDelimiter || e.delimiter == `\t`:
		e.delimiter = "\t"
	}
	e.delimiterBytes = []byte(e.delimiter)
	return nil
}

// extractKey returns the key of a line, which must have no line ending. A non-nil warning
// means that the key may not be the one that the user intended.
func (e *keyExtractor) extractKey(line []byte) (key []byte, warning, err error) {
	key = line
	// Concatenating files leaves their byte-order marks at the start of lines.
	if len(key) >= 3 && string(key[:3]) == "\ufeff" {
		key = key[3:]
	}
	if e.field > 0 && len(bytes.Trim(key, " ")) > 0 { // A blank line has no fields, but is not an error.
		key, warning, err = e.extractField(key)
	}
	if e.trim {
		key = bytes.TrimSpace(key)
	}
	return key, warning, err
}

// extractField returns the selected field of a line. It scans the later fields only to
// warn about an unclosed quote.
func (e *keyExtractor) extractField(rest []byte) (key []byte, warning, err error) {
	for n, more := 1, true; n <= e.field || bytes.IndexByte(rest, '"') >= 0; n++ {
		if !more {
			return nil, nil, fmt.Errorf("it has no field %d, only %d with the --delimiter %q", e.field, n-1, e.delimiter)
		}
		end, quoted := e.closingQuote(rest)
		if quoted && end == 0 {
			warning, quoted = errUnclosedQuote, false
		}
		tail, after, found := bytes.Cut(rest[end:], e.delimiterBytes)
		if n == e.field {
			key = rest[:end+len(tail)]
			if quoted {
				key = e.unquote(key[bytes.IndexByte(key, '"')+1 : end-1])
			}
		}
		rest, more = after, found
		if n == 1 && !more && warning == nil {
			warning = errNoDelimiter
		}
	}
	return key, warning, nil
}

// closingQuote reports whether text begins with a quote. If it does, end is the offset
// just after the quote that closes the field, or 0 if there is no such quote.
func (e *keyExtractor) closingQuote(text []byte) (end int, quoted bool) {
	// Spaces may surround a quoted field, as in `a, "b"`, unless the delimiter itself
	// begins with a space.
	skipSpaces := func(b []byte) []byte {
		if e.delimiterBytes[0] == ' ' {
			return b
		}
		return bytes.TrimLeft(b, " ")
	}
	rest, quoted := bytes.CutPrefix(skipSpaces(text), []byte{'"'})
	for more := quoted; more; {
		_, rest, more = bytes.Cut(rest, []byte{'"'})
		if more && (len(skipSpaces(rest)) == 0 || bytes.HasPrefix(skipSpaces(rest), e.delimiterBytes)) {
			return len(text) - len(rest), true
		}
		rest, more = bytes.CutPrefix(rest, []byte{'"'})
	}
	return 0, quoted
}

// unquote returns a copy of text in which each doubled quote is replaced by one quote.
func (e *keyExtractor) unquote(text []byte) []byte {
	start := len(e.unquoted)
	for i := 0; i < len(text); i++ {
		e.unquoted = append(e.unquoted, text[i])
		if text[i] == '"' {
			i++
		}
	}
	return e.unquoted[start:]
}

func hasOuterSpace(key []byte) bool { return len(bytes.TrimSpace(key)) != len(key) }
