package main

import (
	"fmt"
	"unicode/utf8"
)

// What a byte of a sequence line can be, other than one of the four bases.
const (
	unknown = base(len(letters)) + iota // holds a position, but no k-mer may include it
	blank                               // holds no position
	invalid
)

var alphabet = func() (table [256]base) {
	for c := range table {
		table[c] = invalid
	}
	for b, symbols := range map[base]string{
		0: "Aa", 1: "Cc", 2: "Gg", 3: "TtUu",
		unknown: "NRYSWKMBDHVXnryswkmbdhvx-.",
		blank:   " \t",
	} {
		for _, c := range symbols {
			table[c] = b
		}
	}
	return table
}()

// describe names the first character of text for a message.
func describe(text []byte) string {
	if r, size := utf8.DecodeRune(text); r != utf8.RuneError || size > 1 {
		return fmt.Sprintf("%q", r)
	}
	return fmt.Sprintf("byte %#x", text[0])
}
