package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"cuckoo": main}) }

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func numbered(from, to int) string {
	var b strings.Builder
	for i := from; i <= to; i++ {
		b.WriteString(strconv.Itoa(i) + "\n")
	}
	return b.String()
}

// The scripts have these commands besides those of testscript:
//
//	status N ARG...       runs cuckoo, and wants that exit status
//	redirect FILE ARG...  runs cuckoo, wants success, and writes its standard output to FILE.
//	                      Use it for large outputs, which exec would copy to the test log.
//	write FILE TEXT       writes text with Go's escapes
//	seq FILE FROM TO      writes numbers
//	programs              saves the key "wren" in filters of each kind, as a program would
//	bloom FILE            saves it in a filter that has become a Bloom filter
func TestScripts(t *testing.T) {
	type command = func(ts *testscript.TestScript, neg bool, args []string)
	write := func(ts *testscript.TestScript, name, text string) {
		ts.Check(os.WriteFile(ts.MkAbs(name), []byte(text), 0o600))
	}
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: map[string]command{
		"status": func(ts *testscript.TestScript, _ bool, args []string) {
			var exit *exec.ExitError
			if err := ts.Exec("cuckoo", args[1:]...); !errors.As(err, &exit) || strconv.Itoa(exit.ExitCode()) != args[0] {
				ts.Fatalf("got %v, want status %s", err, args[0])
			}
		},
		"redirect": func(ts *testscript.TestScript, _ bool, args []string) {
			cmd := exec.CommandContext(t.Context(), "cuckoo", args[1:]...)
			cmd.Dir, cmd.Stderr = ts.MkAbs("."), ts.Stderr()
			out, err := cmd.Output()
			ts.Check(err)
			write(ts, args[0], string(out))
		},
		"write": func(ts *testscript.TestScript, _ bool, args []string) {
			write(ts, args[0], must(strconv.Unquote(`"`+args[1]+`"`)))
		},
		"seq": func(ts *testscript.TestScript, _ bool, args []string) {
			write(ts, args[0], numbered(must(strconv.Atoi(args[1])), must(strconv.Atoi(args[2]))))
		},
		"bloom": func(ts *testscript.TestScript, _ bool, args []string) {
			f := must(filter.New[string, uint16](100, filter.WithBloomFallback()))
			must(f.InsertBatch(strings.Fields("wren " + numbered(1, 300))))
			ts.Check(f.SaveFile(ts.MkAbs(args[0])))
		},
		"programs": func(ts *testscript.TestScript, _ bool, _ []string) {
			recent := must(filter.NewRotating[string, uint16](100))
			recent.Insert("wren")
			ts.Check(recent.SaveFile(ts.MkAbs("rotating.cf")))
			ts.Check(must(filter.Build[int, uint8](slices.Values([]int{1}))).SaveFile(ts.MkAbs("int.cf")))
			for name, f := range map[string]interface {
				Insert(string) error
				SaveFile(string) error
			}{
				"filter.cf":     must(filter.New[string, uint16](100, filter.WithHasher(hashing.XXH3[string](7)))),
				"concurrent.cf": must(filter.NewConcurrent[string, uint16](100)),
				"growing.cf":    must(filter.NewGrowing[string](0, 0.001)),
				"expiring.cf":   must(filter.NewExpiring[string, uint16](100, time.Hour)),
				"labelled.cf":   must(filter.New[string, uint16](100, filter.WithLabel("my own"))),
				"siphash.cf":    must(filter.New[string, uint16](100, filter.WithHasher(hashing.SipHash[string]([16]byte{1})))),
			} {
				ts.Check(errors.Join(f.Insert("wren"), f.SaveFile(ts.MkAbs(name))))
			}
		},
	}})
}

func TestAProgramOpensAndMergesWhatWasBuilt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f.cf")
	cmd := exec.Command("cuckoo", "build", "-o", path, "--capacity", "5k", "--rate", "0.1%")
	cmd.Stdin = strings.NewReader("wren\r\n")
	must(cmd.Output())
	f := must(filter.New[string, uint16](5000, filter.WithFalsePositiveRate(0.001)))
	if err := f.Merge(must(filter.LoadFile[string, uint16](path))); err != nil || !f.Contains("wren") || f.Len() != 1 {
		t.Errorf("got %v, with error %v", f, err)
	}
}

func TestAnEndlessLineIsRefused(t *testing.T) {
	cmd := exec.Command("cuckoo", "uniq")
	cmd.Stdin = endless{}
	if out, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(out), "line 1: ") || !strings.Contains(string(out), "64 MiB") {
		t.Errorf("got %.100q, with error %v", out, err)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("x", len(p))), nil }
