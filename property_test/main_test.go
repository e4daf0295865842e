// Package property_test checks the library's promises on random inputs, through
// its public API alone.
//
// Runs are seeded, so that a failure repeats. To explore further:
//
//	go test ./property_test -rapid.seed=0 -rapid.checks=10000
package property_test

import (
	"flag"
	"log"
	"testing"
)

func TestMain(m *testing.M) {
	// These are defaults: the command line is parsed after them.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}
