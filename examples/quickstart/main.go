// Quickstart inserts, finds and deletes keys in a filter.
package main

import (
	"fmt"
	"log"

	"github.com/cuckoo/cuckoo/filter"
)

func main() {
	// Room for a million strings, with at most 1 false positive in 1,000.
	seen, err := filter.New[string, uint16](1_000_000, filter.WithFalsePositiveRate(0.001))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(seen.Plan())

	for _, fruit := range []string{"apple", "pear", "quince"} {
		if err := seen.Insert(fruit); err != nil {
			log.Fatal(err) // the filter is full; the keys in it are safe
		}
	}
	fmt.Println("pear:", seen.Contains("pear"))
	fmt.Println("plum:", seen.Contains("plum"))

	seen.Delete("pear") // only ever delete what you inserted
	fmt.Println("pear, once deleted:", seen.Contains("pear"))

	// A batch is several times as fast as a loop.
	fmt.Println("apple, pear, quince:", seen.ContainsBatch(nil, []string{"apple", "pear", "quince"}))
}
