package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/pflag"
)

// keyFlags holds the flags that say which part of a line is its key.
type keyFlags struct {
	fieldLists                                          []string
	delimiter, comment, commentLine                     string
	whitespace, csv, noQuotes, header, trim, ignoreCase bool
	skip                                                decimal

	hasDelimiter bool // whether --delimiter was given
}

func (k *keyFlags) addFlags(f *pflag.FlagSet) {
	f.StringArrayVarP(&k.fieldLists, "field", "f", nil, "compare only this `list` of fields, such as 2 or 1,3 or 2-; with --header, column names work too")
	f.StringVarP(&k.delimiter, "delimiter", "t", "", "the `text` between fields (default a tab, or a comma with --csv)")
	f.BoolVarP(&k.whitespace, "whitespace", "w", false, "fields are separated by runs of white space, as in awk")
	f.BoolVar(&k.csv, "csv", false, "read CSV records, which may span lines")
	f.BoolVar(&k.noQuotes, "no-quotes", false, "quotes are ordinary characters, as in awk and cut")
	f.Var(&k.skip, "skip", "ignore the first `N` lines of each file, such as a title above the header")
	f.BoolVar(&k.header, "header", false, "the first line of each file names the columns, and is not a key")
	f.StringVar(&k.comment, "comment", "", "ignore everything from this `text` to the end of the line, and the white space before it; skip blank lines")
	f.StringVar(&k.commentLine, "comment-line", "", "skip lines that begin with this `text`, after any white space; leave other lines whole")
	f.BoolVar(&k.trim, "trim", false, "ignore white space at both ends of the line, or of each field; a new filter records this")
	f.BoolVarP(&k.ignoreCase, "ignore-case", "i", false, "ignore case; a new filter records this")
}

// validate checks the flags, and sets the default delimiter.
func (k *keyFlags) validate(f *pflag.FlagSet) error {
	hasFields := len(k.fieldLists) > 0
	k.hasDelimiter = f.Changed("delimiter")
	switch {
	case k.whitespace && (k.csv || k.hasDelimiter):
		return errors.New("--whitespace cannot be used with --csv or --delimiter")
	case k.whitespace && !hasFields:
		return errors.New("--whitespace needs a --field, as in -w -f 2")
	case k.hasDelimiter && !hasFields && !k.csv:
		return errors.New("--delimiter needs a --field or --csv")
	case k.hasDelimiter && k.delimiter == "":
		return errors.New("--delimiter is empty: give the text between fields, such as a comma")
	case f.Changed("comment") && k.comment == "":
		return errors.New("--comment is empty: give the text that starts a comment, such as '#'")
	case f.Changed("comment-line") && k.commentLine == "":
		return errors.New("--comment-line is empty: give the text that starts such a line, such as '#'")
	case k.csv && f.Changed("zero-terminated"):
		return errors.New("--csv cannot be used with --zero-terminated")
	case !k.hasDelimiter && k.csv:
		k.delimiter = ","
	case !k.hasDelimiter || k.delimiter == `\t`:
		k.delimiter = "\t"
	}
	if k.csv && !isCSVDelimiter(k.delimiter) {
		return fmt.Errorf("--delimiter %q: with --csv it must be one character, and not a quote or a line ending", k.delimiter)
	}
	if k.header {
		return nil // The fields are checked against each file's header.
	}
	_, err := selectFields(k.fieldLists, nil, nil)
	return err
}

// namesColumns reports whether --field has more than numbers.
func (k *keyFlags) namesColumns() bool {
	_, err := selectFields(k.fieldLists, nil, nil)
	return err != nil
}

// picksWholeLine reports whether every line is its own key.
func (k *keyFlags) picksWholeLine() bool {
	return len(k.fieldLists) == 0 && k.comment == "" && k.commentLine == "" && k.skip == 0 && !k.csv && !k.header && !k.trim && !k.ignoreCase
}

// arguments returns the flags that decide a line's key, as they would be typed. Each element is a flag and its value.
func (k *keyFlags) arguments() []string {
	args := []string{}
	add := func(given bool, arg string) {
		if given {
			args = append(args, arg)
		}
	}
	add(k.csv, "--csv")
	add(k.header, "--header")
	add(k.whitespace, "-w")
	add(k.delimiter == "\t" && k.csv, `-t '\t'`)
	add(k.delimiter != "\t" && k.hasDelimiter, "-t "+shellWord(k.delimiter))
	for _, list := range k.fieldLists {
		add(true, "-f "+shellWord(list))
	}
	add(k.noQuotes, "--no-quotes")
	add(k.comment != "", "--comment "+shellWord(k.comment))
	add(k.trim, "--trim")
	add(k.ignoreCase, "-i")
	return args
}

// A decimal is a flag whose value is a count. Unlike pflag's integers, it does not read 010 as octal.
type decimal uint64

func (d *decimal) String() string { return strconv.FormatUint(uint64(*d), 10) }

func (*decimal) Type() string { return "number" }

func (d *decimal) Set(text string) error {
	n, err := strconv.ParseUint(text, 10, 63)
	if *d = decimal(n); err != nil {
		return errors.New("want a number of lines, such as 1")
	}
	return nil
}
