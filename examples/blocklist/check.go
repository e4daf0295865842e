package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

func check(path string, keys []string, stdin io.Reader, stdout io.Writer) error {
	// A file of strings serves []byte keys too.
	list, err := filter.MapFile[[]byte, uint32](path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(stdout)
	answer := func(key []byte) error {
		_, err := fmt.Fprintf(out, "%s\t%s\n", verdict(list.Contains(key)), key)
		return err
	}
	for _, key := range keys {
		_ = answer([]byte(key)) // Flush reports it
	}
	if len(keys) == 0 {
		err = lines.NewReader(lines.Stdin, lines.FlushBeforeRead(stdin, out)).Each(answer)
	}
	return cmp.Or(out.Flush(), err, list.Close())
}
