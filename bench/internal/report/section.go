package report

import (
	"log"
	"slices"
	"strings"
)

// A Section is a part of a command that can be run by its name.
type Section[F any] struct {
	Name    string
	Measure F
}

// Choose returns the sections named, or all if none is. It exits on an unknown name.
func Choose[F any](sections []Section[F], names []string) (chosen []Section[F]) {
	if len(names) == 0 {
		return sections
	}
	var known []string
	for _, s := range sections {
		known = append(known, s.Name)
	}
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			log.Fatalf("there is no section %q: use %s", name, strings.Join(known, ", "))
		}
		chosen = append(chosen, sections[i])
	}
	return chosen
}
