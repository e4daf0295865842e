// Command worker is one side of command against. With no argument it lists the
// cases. With the name of one it sets that up, prints how many turns it has, and
// then for each turn that it reads prints the nanoseconds that a key took.
package main

import (
	"fmt"
	"os"
	"runtime"
)

// A trial is one case, named as for benchstat.
type trial struct {
	name  string
	setUp func() (run func(turn int) float64)
}

const turns = 32

// atExit ends what the trial started.
var atExit = func() {}

func main() {
	for _, t := range trials() {
		if len(os.Args) < 2 {
			fmt.Println(t.name)
		} else if t.name == os.Args[1] {
			serve(t.setUp())
			atExit()
		}
	}
}

func serve(run func(turn int) float64) {
	runtime.GC()
	fmt.Println(turns)
	for {
		var turn int
		if _, err := fmt.Scanln(&turn); err != nil {
			return
		}
		fmt.Println(run(turn))
	}
}
