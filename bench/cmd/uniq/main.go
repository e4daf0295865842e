//go:build linux

// Command uniq times cuckoo uniq beside a Go map, mawk and sort -u, and prints the table of
// docs/command.md. Run it on an idle machine, with 75 bytes of disk for each line.
//
//	go run ./cmd/uniq [-lines n] [-rounds n] [-only regexp]
package main

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
)

func main() {
	log.SetFlags(0)
	lines := flag.Int("lines", 20_000_000, "lines of input, half of them repeats")
	rounds := flag.Int("rounds", 3, "how many times each program runs")
	only := flag.String("only", "", "run only the programs whose names match this regular expression")
	flag.Parse()
	if err := run(*lines, *rounds, regexp.MustCompile(*only)); err != nil {
		log.Fatal(err)
	}
}

func run(lines, rounds int, only *regexp.Regexp) error {
	folder, err := os.MkdirTemp("", "uniq")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	cuckoo, input, state := filepath.Join(folder, "cuckoo"), filepath.Join(folder, "urls"), filepath.Join(folder, "state")
	hashmap := filepath.Join(folder, "hashmap")
	for _, args := range [][]string{{"build", "-C", "..", "-o", cuckoo, "./cmd/cuckoo"}, {"build", "-o", hashmap, "./cmd/uniq/hashmap"}} {
		if out, err := exec.Command("go", args...).CombinedOutput(); err != nil {
			return fmt.Errorf("%w: %s", err, out)
		}
	}
	size, err := write(input, lines)
	if err != nil {
		return err
	}
	// A child's peak begins at that of its parent, so forget this one's.
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		return err
	}
	programs := []struct {
		name            string
		args            []string
		seconds, memory report.Samples
		printed         lineCount
	}{
		{name: "a Go map of hashes", args: []string{hashmap}},
		{name: "cuckoo uniq", args: []string{cuckoo, "uniq"}},
		{name: "cuckoo uniq --state", args: []string{cuckoo, "uniq", "--state", state}},
		{name: "mawk '!s[$0]++'", args: []string{"mawk", "!s[$0]++"}},
		{name: "LC_ALL=C sort -u", args: []string{"sort", "-u"}},
	}
	for range rounds {
		for i := range programs {
			p := &programs[i]
			if !only.MatchString(p.name) {
				continue
			}
			cmd := exec.Command(p.args[0], append(p.args[1:], input)...)
			cmd.Env, cmd.Stdout, cmd.Stderr, p.printed = append(os.Environ(), "LC_ALL=C"), &p.printed, os.Stderr, 0
			start := time.Now()
			if err := cmd.Run(); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
			p.seconds = append(p.seconds, time.Since(start).Seconds())
			p.memory = append(p.memory, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6)
			if err := os.RemoveAll(state); err != nil {
				return err
			}
		}
	}
	report.Table(fmt.Sprintf("%d URLs in %d MB, into a pipe", lines, size/1e6), "", "seconds", "peak MB", "lines printed", "speed relative to the first (higher is faster)")
	var first report.Samples
	for _, p := range programs {
		if first == nil {
			first = p.seconds
		}
		if p.seconds != nil {
			report.Row("`"+p.name+"`", p.seconds, p.memory, p.printed, first.Over(p.seconds))
		}
	}
	return nil
}

// write makes every other line a repeat of a random earlier one. Each is a URL of Go's
// source with a number of its own.
func write(path string, lines int) (size int, err error) {
	f, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	w, url, random := bufio.NewWriter(f), keys.URLs.New(), rand.New(rand.NewPCG(1, 2))
	for i := range uint64(lines) {
		id := i / 2
		if i%2 == 1 {
			id = random.Uint64N(id + 1)
		}
		n, _ := fmt.Fprintf(w, "http%s?id=%d\n", url([]uint64{id})[0][4:], id) // Flush reports a failure.
		size += n
	}
	return size, errors.Join(w.Flush(), f.Sync(), f.Close())
}

type lineCount int

func (c *lineCount) Write(p []byte) (int, error) {
	*c += lineCount(bytes.Count(p, []byte{'\n'}))
	return len(p), nil
}
