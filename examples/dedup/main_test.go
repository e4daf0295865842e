package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func execute(input string, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = run(args, strings.NewReader(input), &out, &errs)
	return status, out.String(), errs.String()
}

func distinctLines(n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "line %027d\n", i)
	}
	return b.String()
}

func folder(t *testing.T, files map[string]string) string {
	t.Helper()
	root := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(root, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

func TestPrintsFirstAppearances(t *testing.T) {
	status, stdout, stderr := execute("b\na\n\nb\r\ncaf\xe9\ncaf\xe8\n\ncaf\xe9\na")
	if want := "b\na\n\ncaf\xe9\ncaf\xe8\n"; status != 0 || stdout != want {
		t.Errorf("got status %d and %q, want %q", status, stdout, want)
	}
	if want := "dedup: 9 read, 5 printed, 4 dropped;"; !strings.HasPrefix(stderr, want) {
		t.Errorf("the summary is %q, want it to begin %q", stderr, want)
	}
}

func TestOneFilterServesAllInputs(t *testing.T) {
	root := folder(t, map[string]string{
		"1": "a\nb",
		"2": "\xef\xbb\xbfa\r\nc\r\n",
		"3": "\xff\xfeb\x00\n\x00d\x00",
	})
	status, stdout, _ := execute("d\ne\n", "-capacity=100", root, "-")
	if want := "a\nb\nc\nd\ne\n"; status != 0 || stdout != want {
		t.Errorf("got status %d and %q, want %q", status, stdout, want)
	}
}

func TestFingerprintWidth(t *testing.T) {
	for _, tt := range []struct {
		args []string
		bits int
	}{
		{nil, 16},
		{[]string{"-rate=0.001"}, 13},
		{[]string{"-rate=2e-9"}, 32},
	} {
		cfg, err := parseFlags(append(tt.args, "-capacity=100000"), io.Discard)
		if err != nil {
			t.Fatal(err)
		}
		seen, err := newFilter(cfg)
		if err != nil {
			t.Fatal(err)
		}
		if got := seen.Plan().FingerprintBits; got != tt.bits {
			t.Errorf("%q: got %d bits, want %d", tt.args, got, tt.bits)
		}
	}
}

func TestBadArguments(t *testing.T) {
	for _, tt := range []struct {
		arg, want string
		status    int
	}{
		{"-h", "usage: dedup", 0},
		{"-unknown", "usage: dedup", 2},
		{"-rate=often", "between 0 and 1", 2},
		{"-rate=0", "-rate", 1},
		{"-rate=1e-15", "-rate", 1},
		{"-capacity=-1", "-capacity", 1},
	} {
		status, stdout, stderr := execute("a\n", tt.arg)
		if status != tt.status || stdout != "" || !strings.Contains(stderr, tt.want) {
			t.Errorf("%s: got status %d, %q and %q; want status %d and %q", tt.arg, status, stdout, stderr, tt.status, tt.want)
		}
	}
}

func TestOutputSurvivesAMissingPath(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	status, stdout, stderr := execute("a\nb", "-capacity=100", "-", missing)
	if status != 1 || stdout != "a\nb\n" || !strings.Contains(stderr, missing) {
		t.Errorf("got status %d, %q and %q", status, stdout, stderr)
	}
}

func TestFullFilter(t *testing.T) {
	input := distinctLines(1000)
	status, stdout, stderr := execute(input, "-capacity=100", "-rate=1e-8")
	printed := strings.Count(stdout, "\n")
	if status != 1 || printed < 100 || !strings.HasPrefix(input, stdout) {
		t.Errorf("got status %d after %d lines, want 1 after the first 100 or more", status, printed)
	}
	if !strings.Contains(stderr, fmt.Sprintf("line %d: ", printed+1)) || !strings.Contains(stderr, "larger -capacity") {
		t.Errorf("%q does not name line %d and the remedy", stderr, printed+1)
	}
	status, stdout, stderr = execute(input, "-capacity=100", "-check")
	if status != 1 || stdout != "" || !strings.Contains(stderr, "larger -capacity") {
		t.Errorf("-check: got status %d, %q and %q", status, stdout, stderr)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestWriteError(t *testing.T) {
	for _, mode := range []string{"-check=false", "-check"} {
		var stderr strings.Builder
		status := run([]string{mode, "-capacity=100"}, strings.NewReader("a\n"), fullDisk{}, &stderr)
		if want := "dedup: cannot write the output: disk full\n"; status != 1 || stderr.String() != want {
			t.Errorf("%s: got status %d and %q, want %q", mode, status, &stderr, want)
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestOutputIsCurrentWheneverInputIsAwaited(t *testing.T) {
	var stdout strings.Builder
	steps := []struct{ printed, arrives string }{
		{"", "a\n"},
		{"a\n", "a\nb\nhal"},
		{"a\nb\n", "f\n"},
		{"a\nb\nhalf\n", ""},
	}
	pipe := readerFunc(func(p []byte) (int, error) {
		step := steps[0]
		steps = steps[1:]
		if stdout.String() != step.printed {
			t.Errorf("waiting with %q printed, want %q", &stdout, step.printed)
		}
		if step.arrives == "" {
			return 0, io.EOF
		}
		return copy(p, step.arrives), nil
	})
	if status := run([]string{"-capacity=100"}, pipe, &stdout, io.Discard); status != 0 || len(steps) != 0 {
		t.Errorf("got status %d with %d steps to go", status, len(steps))
	}
}

// figures returns the filter's and the map's number in one row of a report.
func figures(t *testing.T, report, label string) (filter, exact float64) {
	t.Helper()
	row := regexp.MustCompile(`(?m)^` + label + ` +([\d.]+)( \w+)?  +([\d.]+)( \w+)?$`).
		FindStringSubmatch(strings.ReplaceAll(report, ",", ""))
	if row == nil {
		t.Fatalf("no row %q in\n%s", label, report)
	}
	number := func(digits, unit string) float64 {
		x, err := strconv.ParseFloat(digits, 64)
		if err != nil {
			t.Fatal(err)
		}
		return x * max(1, map[string]float64{" kB": 1e3, " MB": 1e6}[unit])
	}
	return number(row[1], row[2]), number(row[3], row[4])
}

func TestCheck(t *testing.T) {
	const n = 35_000 // Twice over, this is more than one batch.
	input := strings.Repeat(distinctLines(n), 2)
	args := []string{"-capacity=35000", "-rate=0.04"}
	status, report, stderr := execute(input, append(args, "-check")...)
	if status != 0 || stderr != "" || !strings.HasPrefix(report, "70,000 lines, 35,000 distinct\n") {
		t.Fatalf("got status %d, %q and\n%s", status, stderr, report)
	}

	cfg, err := parseFlags(args, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	seen, err := newFilter(cfg)
	if err != nil {
		t.Fatal(err)
	}
	var wantPredicted float64
	for line := range strings.Lines(input[:len(input)/2]) {
		wantPredicted += seen.FalsePositiveRate()
		if _, err := seen.InsertUnique([]byte(strings.TrimSuffix(line, "\n"))); err != nil {
			t.Fatal(err)
		}
	}

	dropped, _ := figures(t, report, "wrongly dropped")
	predicted, _ := figures(t, report, "predicted")
	if want := float64(n - seen.Len()); dropped != want {
		t.Errorf("%v lines wrongly dropped, want %v", dropped, want)
	}
	if math.Abs(predicted-wantPredicted) > 0.051 || math.Abs(dropped-predicted) > 4*math.Sqrt(predicted) {
		t.Errorf("predicted %v, want %.1f and near the %v dropped", predicted, wantPredicted, dropped)
	}
	filterBytes, exactBytes := figures(t, report, "memory")
	if planned := float64(seen.Plan().Bytes); filterBytes < 0.7*planned || filterBytes > 1.7*planned {
		t.Errorf("the filter weighs %v bytes, want about %v", filterBytes, planned)
	}
	if text := float64(32 * n); exactBytes < text || exactBytes > 4*text {
		t.Errorf("the map weighs %v bytes for %v bytes of text", exactBytes, text)
	}
}

func TestFlagsMayFollowFiles(t *testing.T) {
	t.Chdir(folder(t, map[string]string{"a": "a", "-check": "b"}))
	for args, want := range map[string]string{"a -capacity 1k - -rate 0.1%": "a\nc\n", "a -check": "a\nb\n", "-capacity 1e3 -- -check": "b\n"} {
		if status, stdout, stderr := execute("c", strings.Fields(args)...); status != 0 || stdout != want {
			t.Errorf("%s: got status %d, %q and %q", args, status, stdout, stderr)
		}
	}
}

func TestAnArchiveIsRefusedUnlessFoundInAFolder(t *testing.T) {
	root := folder(t, map[string]string{"1": "\xfd7zXZ\x00junk\n", "2": "a"})
	for path, want := range map[string]struct {
		status int
		stdout string
	}{root: {0, "a\n"}, filepath.Join(root, "1"): {1, ""}} {
		if status, stdout, stderr := execute("", "-capacity=10", path); status != want.status || stdout != want.stdout || !strings.Contains(stderr, "xz") {
			t.Errorf("%s: got status %d, %q and %q", path, status, stdout, stderr)
		}
	}
}
