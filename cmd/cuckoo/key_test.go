package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"unicode"
)

func TestFoldingAgreesWithEqualFold(t *testing.T) {
	for r := range rune(unicode.MaxRune + 1) {
		text, other := string(r), string(unicode.SimpleFold(r))
		folded := string(appendFolded(nil, []byte(text)))
		if !strings.EqualFold(folded, text) || folded != string(appendFolded(nil, []byte(other))) || r < unicode.MaxASCII && folded != strings.ToLower(text) {
			t.Fatalf("%q folds to %q", text, folded)
		}
	}
}

func run(stdin string, args ...string) (string, error) {
	cmd := exec.Command("cuckoo", args...)
	cmd.Stdin = strings.NewReader(stdin)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func TestTheRateThatAnErrorAdvisesIsAccepted(t *testing.T) {
	for _, args := range []string{"uniq", "uniq --ttl 1h --capacity 1k", "build -o -", "build -o - --capacity 1M", "plan --capacity 1M", "plan --memory 1M"} {
		out, _ := run("a\n", append(strings.Fields(args), "--rate", "1e-9")...)
		advice := regexp.MustCompile(`use --rate (\S+) or more`).FindStringSubmatch(out)
		if advice == nil {
			t.Fatalf("%s: %q", args, out)
		}
		if out, err := run("a\n", append(strings.Fields(args), "--rate", advice[1])...); err != nil {
			t.Errorf("%s --rate %s: %q", args, advice[1], out)
		}
	}
}

func TestAnEscapeSequenceInAFileNameIsQuoted(t *testing.T) {
	const name = "red\x1b[31m"
	for _, args := range [][]string{{"uniq", name}, {"check", name}, {"info", name}, {"build", "-o", name + "/f"}, {"uniq", "--state=" + name + "/f"}} {
		if out, err := run("a\n", args...); err == nil || strings.Contains(out, "\x1b") || !strings.Contains(out, `red\x1b[31m`) {
			t.Errorf("%q printed %q", args, out)
		}
	}
}

func TestARecordHasTheSizeLimitOfALine(t *testing.T) {
	if out, err := run(`a,"`+strings.Repeat(strings.Repeat("x", 1<<20)+"\n", 65), "uniq", "--csv"); err == nil || !strings.Contains(out, "line 1: the record is longer than 64 MiB") {
		t.Errorf("got %.100q, with error %v", out, err)
	}
}
