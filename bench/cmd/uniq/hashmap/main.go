// Command hashmap is what a Go programmer would write in place of cuckoo uniq. It prints each line of
// a file the first time that its XXH3 hash appears.
package main

import (
	"bufio"
	"errors"
	"log"
	"os"

	"github.com/zeebo/xxh3"
)

func main() {
	f, err := os.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	in, out, seen := bufio.NewScanner(f), bufio.NewWriterSize(os.Stdout, 128<<10), make(map[uint64]struct{})
	in.Buffer(make([]byte, 128<<10), 64<<20)
	for in.Scan() {
		before := len(seen)
		if seen[xxh3.Hash(in.Bytes())] = struct{}{}; len(seen) > before {
			_, _ = out.Write(in.Bytes()) // Flush reports a failure.
			_ = out.WriteByte('\n')
		}
	}
	if err := errors.Join(in.Err(), out.Flush()); err != nil {
		log.Fatal(err)
	}
}
