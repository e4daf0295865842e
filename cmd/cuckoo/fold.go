package main

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// appendFolded appends text in a form that is the same for all the texts that strings.EqualFold
// calls equal, and is usually lower case. Bytes that are not UTF-8 stay as they are.
func appendFolded(dst, text []byte) []byte {
	for i := 0; i < len(text); {
		if b := text[i]; b < utf8.RuneSelf {
			if 'A' <= b && b <= 'Z' {
				b += 'a' - 'A'
			}
			dst, i = append(dst, b), i+1
			continue
		}
		r, size := utf8.DecodeRune(text[i:])
		if size == 1 {
			dst = append(dst, text[i])
		} else {
			dst = utf8.AppendRune(dst, foldRune(r))
		}
		i += size
	}
	return dst
}

func foldRune(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	// The lower case of a few letters, such as İ, is not equal to them under folding.
	if lower := unicode.ToLower(unicode.ToUpper(least)); lower == r || strings.EqualFold(string(lower), string(r)) {
		return lower
	}
	return least
}
