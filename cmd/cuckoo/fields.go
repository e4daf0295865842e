package main

import (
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

// fieldsNeeded returns how many fields a record must have.
func (s selection) fieldsNeeded() (n int) {
	for _, span := range s {
		n = max(n, span.fieldsNeeded())
	}
	return n
}

// includes reports whether field n is part of the key.
func (s selection) includes(n int) bool {
	return slices.ContainsFunc(s, func(span span) bool { return span.first <= n && n <= span.last })
}

// selectFields parses the values of --field. names is the header, or nil. It calls warn about a number that is also
// the name of another column.
func selectFields(lists, names []string, warn func(error)) (s selection, err error) {
	for _, list := range lists {
		items := strings.Split(list, ",")
		if slices.Contains(names, list) { // A name may contain a comma.
			items = []string{list}
		}
		for _, item := range items {
			item = strings.TrimSpace(item)
			span, isNumeric := parseSpan(item)
			named := slices.Index(names, item) + 1
			switch {
			case names != nil && (!isNumeric || named > 0 && (span.fieldsNeeded() > len(names) || hasLeadingZero(item))):
				span, err = findColumn(item, names)
			case !isNumeric:
				err = errors.New("want field numbers, such as 2, 1,3 or 2-; a column's name needs --header")
			case span.first < 1:
				err = errors.New("fields count from 1")
			case span.fieldsNeeded() > maxColumns:
				err = fmt.Errorf("a field's number must be at most %s; a range such as 2- can go further", withCommas(maxColumns))
			case span.last < span.first:
				err = errors.New("a range must not go backwards")
			case named > 0 && (span.first != named || span.last != named):
				warn(fmt.Errorf("--field %s is taken as a position; for the column that is called %[1]q, use --field %d", item, named))
			}
			if err != nil {
				return nil, fmt.Errorf("--field %q: %w", list, err)
			}
			s = append(s, span)
		}
	}
	return s, nil
}

// hasLeadingZero reports whether a span is written like 03 or 2024-01, which is more likely the name of a column.
func hasLeadingZero(text string) bool {
	return strings.HasPrefix(text, "0") || strings.Contains(text, "-0")
}

// parseSpan parses N, N-M, N- or -M.
func parseSpan(text string) (s span, ok bool) {
	first, last, isRange := strings.Cut(text, "-")
	if !isRange {
		n, err := strconv.ParseInt(text, 10, 32)
		if err != nil { // such as 0x10
			n, err = strconv.ParseInt(text, 0, 32)
		}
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
	case i < 0:
		return span{}, missingColumnError{name, names}
	case slices.ContainsFunc(names[i+1:], matches):
		return span{}, fmt.Errorf("the header has several columns called %q: give the number of one, such as %d", name, i+1)
	default:
		return span{i + 1, i + 1}, nil
	}
}

// A missingColumnError says that a header lacks a column.
type missingColumnError struct {
	name  string
	names []string
}

func (e missingColumnError) Error() string {
	if len(e.names) == 1 {
		return fmt.Sprintf("the header has only one column, %.80q: check --csv and --delimiter", e.names[0])
	}
	return fmt.Sprintf("the header has no column %q, only %.40q", e.name, e.names[:min(len(e.names), 30)])
}
