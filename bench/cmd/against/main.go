// Command against compares the speed of the working tree with that of a commit. It
// builds the working tree's filter/bench*_test.go against each, and alternates the two
// on every benchmark that matches a pattern of go test -bench. Run it on an idle machine.
//
//	go run ./cmd/against [-rounds n] [-benchtime d] commit [pattern]
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/report"
)

var (
	rounds    = flag.Int("rounds", 5, "how many builds of each side are measured")
	benchtime = flag.Duration("benchtime", 200*time.Millisecond, "how long each benchmark runs in each round")
)

var benchFiles = []string{"filter/bench_test.go", "filter/bench_subjects_test.go"}

// optionalFile is built too if a tree has it. It uses API that older commits lack.
const optionalFile = "filter/bench_unordered_test.go"

func main() {
	log.SetFlags(0)
	flag.Parse()
	if flag.NArg() < 1 || flag.NArg() > 2 || *rounds < 1 {
		log.Fatal("usage: against [-rounds n] [-benchtime d] commit [pattern]")
	}
	if err := compare(flag.Arg(0), cmp.Or(flag.Arg(1), ".")); err != nil {
		log.Fatal(err)
	}
}

func compare(commit, pattern string) error {
	temp, err := os.MkdirTemp("", "against")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(temp) }()
	builds, err := build(temp, commit)
	if err != nil {
		return err
	}
	listed, err := run(builds[0][1], "-test.bench", pattern, "-test.benchtime=1x")
	if err != nil {
		return err
	}
	benchmarks := result.FindAllStringSubmatch(listed, -1)
	if benchmarks == nil {
		return fmt.Errorf("no benchmark matches %s", pattern)
	}
	report.Table("Nanoseconds per key, and time relative to "+commit+" (lower is faster)", "benchmark", commit, "working tree", "relative time")
	for _, benchmark := range benchmarks {
		var times [2]report.Samples
		for round, binaries := range builds {
			for _, side := range []int{round % 2, 1 - round%2} { // each goes first in every other round
				ns, err := measure(binaries[side], benchmark[1])
				if err != nil {
					return err
				}
				times[side] = append(times[side], ns)
			}
		}
		report.Row(strings.TrimPrefix(benchmark[1], "Benchmark"), times[0], times[1], times[1].Over(times[0]))
	}
	return nil
}

// build returns two test binaries for each round: the commit's and the working tree's.
// The position of code in memory can change its speed by 15 %, so the linker orders
// the functions differently in each round.
func build(temp, commit string) ([][2]string, error) {
	root, err := run("git", "rev-parse", "--show-toplevel")
	if err != nil {
		return nil, err
	}
	trees := [2]string{filepath.Join(temp, "tree"), strings.TrimSpace(root)}
	if _, err := run("git", "clone", "--shared", "--no-checkout", trees[1], trees[0]); err != nil {
		return nil, err
	}
	if _, err := run("git", "-C", trees[0], "checkout", "--detach", commit); err != nil {
		return nil, err
	}
	for _, file := range benchFiles {
		source, err := os.ReadFile(filepath.Join(trees[1], file))
		if err == nil {
			err = os.WriteFile(filepath.Join(trees[0], file), source, 0o600)
		}
		if err != nil {
			return nil, err
		}
	}
	builds := make([][2]string, *rounds)
	for round := range builds {
		for side, tree := range trees {
			builds[round][side] = filepath.Join(temp, fmt.Sprintf("%d-%d.exe", round, side))
			layout := fmt.Sprintf("-ldflags=-s -randlayout=%d", round+1)
			args := []string{"test", "-C", tree, "-c", "-trimpath", layout, "-o", builds[round][side]}
			if _, err := os.Stat(filepath.Join(tree, optionalFile)); err == nil {
				args = append(args, optionalFile)
			}
			if _, err := run("go", append(args, benchFiles...)...); err != nil {
				return nil, err
			}
		}
	}
	return builds, nil
}

// result matches a line of go test -bench, and captures the name and the time.
var result = regexp.MustCompile(`(?m)^(Benchmark\S+?)(?:-\d+)?\s+\d+\s+([\d.]+) ns/op`)

// measure runs one benchmark in a new process, and returns its nanoseconds per key.
func measure(binary, name string) (float64, error) {
	exact := "^" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
	out, err := run(binary, "-test.bench", exact, "-test.benchtime", benchtime.String())
	if err != nil {
		return 0, err
	}
	match := result.FindStringSubmatch(out)
	if match == nil {
		return 0, fmt.Errorf("%s printed no time:\n%s", name, out)
	}
	return strconv.ParseFloat(match[2], 64)
}

func run(program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return string(out), nil
}
