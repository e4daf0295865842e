// Command against times the working tree against a commit. It builds one worker
// with each, and has them take turns at every case whose name matches a pattern.
// Run it on an idle machine.
//
//	go run ./cmd/against [-rounds n] commit [pattern]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cuckoo/cuckoo/bench/internal/report"
)

const module = "github.com/cuckoo/cuckoo"

func main() {
	log.SetFlags(0)
	rounds := flag.Int("rounds", 5, "how many times each side is measured, in a new process each time")
	flag.Parse()
	pattern, err := regexp.Compile(flag.Arg(1))
	if err != nil || flag.NArg() < 1 || flag.NArg() > 2 || *rounds < 1 {
		log.Fatal(errors.Join(err, errors.New("usage: against [-rounds n] commit [pattern]")))
	}
	if err := compare(flag.Arg(0), pattern, *rounds); err != nil {
		log.Fatal(err)
	}
}

func compare(commit string, pattern *regexp.Regexp, rounds int) error {
	folder, err := os.MkdirTemp("", "against")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	workers, err := build(folder, commit)
	if err != nil {
		return err
	}
	listed, err := exec.Command(workers[1]).Output()
	if err != nil {
		return err
	}
	if !pattern.MatchString("") && !slices.ContainsFunc(strings.Fields(string(listed)), pattern.MatchString) {
		return fmt.Errorf("no case matches %s; there are:\n%s", pattern, listed)
	}
	report.Table("Nanoseconds a key, and speed over that of "+commit, "case", commit, "working tree", "×")
	for name := range strings.FieldsSeq(string(listed)) {
		if !pattern.MatchString(name) {
			continue
		}
		var times [2]report.Samples
		for range rounds {
			ns, err := round(workers, name)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			times[0], times[1] = append(times[0], ns[0]), append(times[1], ns[1])
		}
		report.Row(name, times[0], times[1], times[0].Over(times[1]))
	}
	return nil
}

// build returns the worker with the library of a commit, and with that of the
// working tree. The benchmark's own code is the working tree's in both.
func build(folder, commit string) (workers [2]string, err error) {
	root, err := exec.Command("git", "rev-parse", "--show-toplevel").Output()
	if err != nil {
		return workers, fmt.Errorf("finding the repository: %w", err)
	}
	tree, old, modFile := strings.TrimSpace(string(root)), filepath.Join(folder, "tree"), filepath.Join(folder, "tree", "old.mod")
	workers = [2]string{filepath.Join(folder, "old.exe"), filepath.Join(folder, "new.exe")}
	run := func(args ...string) {
		if err == nil {
			cmd := exec.Command(args[0], args[1:]...)
			cmd.Dir, cmd.Stderr = filepath.Join(tree, "bench"), os.Stderr
			if err = cmd.Run(); err != nil {
				err = fmt.Errorf("%s: %w", cmd, err)
			}
		}
	}
	run("git", "clone", "--quiet", "--shared", "--no-checkout", tree, old)
	run("git", "-C", old, "checkout", "--quiet", "--detach", commit)
	for _, ext := range []string{".mod", ".sum"} {
		data, readErr := os.ReadFile(filepath.Join(tree, "bench", "go"+ext))
		err = cmp.Or(err, readErr, os.WriteFile(filepath.Join(old, "old"+ext), data, 0o666))
	}
	run("go", "mod", "edit", "-replace", module+"="+old, modFile)
	tags := "-tags="
	if _, err := os.Stat(filepath.Join(old, "filter", "build.go")); err != nil {
		tags += "nobuild"
	}
	run("go", "build", tags, "-trimpath", "-modfile", modFile, "-mod=mod", "-o", workers[0], "./cmd/against/worker")
	run("go", "build", "-trimpath", "-o", workers[1], "./cmd/against/worker")
	return workers, err
}

// round starts both workers on a case, and returns the mean time of each. New
// processes get other pages, whose luck would otherwise last the whole run.
func round(workers [2]string, name string) (ns [2]float64, err error) {
	var asks [2]io.WriteCloser
	var answers [2]io.Reader
	for i, path := range workers {
		cmd := exec.Command(path, name)
		cmd.Stderr = os.Stderr
		if asks[i], err = cmd.StdinPipe(); err != nil {
			return ns, err
		}
		if answers[i], err = cmd.StdoutPipe(); err != nil {
			return ns, err
		}
		if err = cmd.Start(); err != nil {
			return ns, err
		}
		defer func() { err = errors.Join(err, asks[i].Close(), cmd.Wait()) }()
	}
	var turns int
	for _, answer := range answers { // each says so when it is ready
		if _, err := fmt.Fscanln(answer, &turns); err != nil {
			return ns, err
		}
	}
	for step := range 2 * turns {
		i, took := (step+step/2)%2, 0.0 // each goes first in every other turn
		if _, err := fmt.Fprintln(asks[i], step/2); err != nil {
			return ns, err
		}
		if _, err := fmt.Fscanln(answers[i], &took); err != nil {
			return ns, err
		}
		ns[i] += took / float64(turns)
	}
	return ns, nil
}
