package main

import (
	"bytes"
	"errors"
	"fmt"
)

// A picker finds the key in a line.
type picker struct {
	field     int // or 0 for the whole line
	delimiter string
	trim      bool

	between  []byte // the delimiter
	unquoted []byte // holds the keys that are not in their lines as they stand
}

var (
	errOpenQuote   = errors.New("a quote is not closed before the next field, so it counts as text; a field cannot span lines")
	errNoDelimiter = errors.New("it has no delimiter, so its one field is the whole line; check --delimiter")
)

// settle checks the flags.
func (p *picker) settle(hasField, hasDelimiter bool) error {
	switch {
	case hasField && p.field < 1:
		return fmt.Errorf("--field %d: fields count from 1", p.field)
	case hasDelimiter && !hasField:
		return errors.New("--delimiter needs a --field")
	case hasDelimiter && p.delimiter == "":
		return errors.New("--delimiter is empty: give the text between fields, such as a comma")
	case !hasDelimiter || p.delimiter == `\t`:
		p.delimiter = "\t"
	}
	p.between = []byte(p.delimiter)
	return nil
}

// pick returns the key of a line that has no ending, and any sign that it is not the one meant.
func (p *picker) pick(line []byte) (key []byte, doubt, err error) {
	// Joining files leaves their byte-order marks at the start of lines.
	if key = line; len(key) >= 3 && string(key[:3]) == "\ufeff" {
		key = key[3:]
	}
	if p.field > 0 && len(bytes.Trim(key, " ")) > 0 { // A blank line has no fields, and is no fault.
		key, doubt, err = p.cut(key)
	}
	if p.trim {
		key = bytes.TrimSpace(key)
	}
	return key, doubt, err
}

// cut goes on past the key only to look for a quote that is left open.
func (p *picker) cut(rest []byte) (key []byte, doubt, err error) {
	for n, more := 1, true; n <= p.field || bytes.IndexByte(rest, '"') >= 0; n++ {
		if !more {
			return nil, nil, fmt.Errorf("it has no field %d, only %d with the --delimiter %q", p.field, n-1, p.delimiter)
		}
		end, quoted := p.closingQuote(rest)
		if quoted && end == 0 {
			doubt, quoted = errOpenQuote, false
		}
		tail, after, found := bytes.Cut(rest[end:], p.between)
		if n == p.field {
			if key = rest[:end+len(tail)]; quoted {
				key = p.unquote(key[bytes.IndexByte(key, '"')+1 : end-1])
			}
		}
		if rest, more = after, found; n == 1 && !more && doubt == nil {
			doubt = errNoDelimiter
		}
	}
	return key, doubt, nil
}

// closingQuote reports whether text begins with a quote, and returns the offset after
// the quote that closes it and ends the field, or 0.
func (p *picker) closingQuote(text []byte) (end int, quoted bool) {
	pad := func(b []byte) []byte { // as in a, "b"
		if p.between[0] == ' ' {
			return b
		}
		return bytes.TrimLeft(b, " ")
	}
	rest, quoted := bytes.CutPrefix(pad(text), []byte{'"'})
	for more := quoted; more; {
		if _, rest, more = bytes.Cut(rest, []byte{'"'}); more && (len(pad(rest)) == 0 || bytes.HasPrefix(pad(rest), p.between)) {
			return len(text) - len(rest), true
		}
		rest, more = bytes.CutPrefix(rest, []byte{'"'})
	}
	return 0, quoted
}

// unquote makes each doubled quote single.
func (p *picker) unquote(text []byte) []byte {
	start := len(p.unquoted)
	for i := 0; i < len(text); i++ {
		if p.unquoted = append(p.unquoted, text[i]); text[i] == '"' {
			i++
		}
	}
	return p.unquoted[start:]
}

func spaced(key []byte) bool { return len(bytes.TrimSpace(key)) != len(key) }
