package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// TestMain lets the tests run this binary as the program itself.
func TestMain(m *testing.M) {
	if os.Getenv("SHARED_TEST_IS_PROGRAM") != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func numbered(from, to int) string {
	var b strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&b, "line %04d\n", i)
	}
	return b.String()
}

func TestProcessesDropEachOthersDuplicates(t *testing.T) {
	cluster := redistest.Require(t, redistest.StartCluster)
	var outputs [4]strings.Builder
	var processes []*exec.Cmd
	for i := range outputs {
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-addr", strings.Join(cluster.Addrs, ","))
		cmd.Env = append(os.Environ(), "SHARED_TEST_IS_PROGRAM=1", "REDISCLI_AUTH=")
		cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(numbered(200*i, 200*i+900)+numbered(0, 50)), &outputs[i], os.Stderr
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		processes = append(processes, cmd)
	}
	var printed []string
	for i, cmd := range processes {
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
		printed = slices.AppendSeq(printed, strings.Lines(outputs[i].String()))
	}
	if slices.Sort(printed); strings.Join(printed, "") != numbered(0, 1500) {
		t.Errorf("the processes printed %d lines, want each of 1500 once", len(printed))
	}
}

func served(t *testing.T, capacity int) options {
	t.Setenv("REDISCLI_AUTH", "")
	return options{addrs: []string{redistest.Require(t, redistest.Start).Addr}, name: "lines", capacity: capacity}
}

func TestAFilterLastsUntilRemoved(t *testing.T) {
	opts := served(t, 100)
	for _, step := range []struct {
		remove      bool
		input, want string
	}{{false, "a\r\nb\na", "a\nb\n"}, {false, "b\nc\n", "c\n"}, {true, "d\n", ""}, {false, "b\n", "b\n"}} {
		var out strings.Builder
		opts.remove = step.remove
		if err := run(t.Context(), opts, strings.NewReader(step.input), &out); err != nil || out.String() != step.want {
			t.Errorf("%+v: printed %q, with error %v", step, out.String(), err)
		}
	}
	var out strings.Builder
	err := run(t.Context(), opts, strings.NewReader(numbered(0, 500)), &out)
	if err == nil || !strings.Contains(err.Error(), "-capacity") || strings.Count(out.String(), "\n") < 99 {
		t.Errorf("a full filter printed %d lines, with error %v", strings.Count(out.String(), "\n"), err)
	}
}

func TestALineDoesNotWaitForTheNext(t *testing.T) {
	opts := served(t, 100)
	stdin, feed := io.Pipe()
	printed, stdout := io.Pipe()
	go func() { _ = stdout.CloseWithError(run(t.Context(), opts, stdin, stdout)) }()
	go func() { _, _ = io.WriteString(feed, "first\n") }()
	out := bufio.NewReader(printed)
	if line, err := out.ReadString('\n'); line != "first\n" {
		t.Errorf("printed %q, with error %v", line, err)
	}
	_ = feed.Close()
	if rest, err := io.ReadAll(out); err != nil || len(rest) > 0 {
		t.Errorf("then printed %q, with error %v", rest, err)
	}
}

func TestNoServerIsAssumed(t *testing.T) {
	for _, args := range [][]string{nil, {"-addr", ""}, {"-addr", "127.0.0.1:1,"}, {"-remove"}} {
		var stderr strings.Builder
		if _, err := parseFlags(args, &stderr); err == nil || !strings.Contains(stderr.String(), "-addr") {
			t.Errorf("%q: error %v, message %q", args, err, stderr.String())
		}
	}
}
