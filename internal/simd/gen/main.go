// Command gen writes the assembly of package simd. Each kernel is written
// once, in terms of 64-bit lanes, and emitted for every instruction set.
package main

import (
	"log"
	"os"

	. "github.com/mmcloughlin/avo/build"
)

func main() {
	// Read the package's types from its portable build, which compiles even
	// when the generated files are missing or stale.
	if err := os.Setenv("GOFLAGS", "-tags=purego"); err != nil {
		log.Fatal(err)
	}
	Package("github.com/cuckoo/cuckoo/internal/simd")
	ConstraintExpr("!purego")
	for _, s := range []isa{{name: "AVX2", lanes: 4}, {name: "AVX512", lanes: 8}} {
		s.mix()
		s.locate()
		s.probe("probePacked", frame.matchPacked)
		s.probe("probeSorted", frame.matchSorted)
	}
	prefetchBuckets()
	prefetchAddresses()
	replaceRun()
	fill("fillAll", false)
	fill("fillUnique", true)
	walkOddEven()
	Generate()
}
