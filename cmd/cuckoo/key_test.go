package main

import (
	"bytes"
	"encoding/csv"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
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

// keysOf returns the key of each record in text.
func keysOf(flags keyFlags, text string) (keys [][]byte, err error) {
	p := picker{keyFlags: flags, labeler: new(labeler), warn: func(error) {}}
	for line := range bytes.Lines([]byte(text)) {
		record, key, err := p.pick(line)
		if err != nil {
			return keys, err
		}
		if record != nil {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

func TestValidCSVIsReadAsPackageCSVReadsIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(rapid.SampledFrom([]string{"a", "a", " ", ",", ",", `"`, `""`, `"a,"`, "\"\r\n\"", "\n", "\r\n"})).Draw(t, "text"), "")
		reader := csv.NewReader(strings.NewReader(text))
		reader.FieldsPerRecord = -1
		records, invalid := reader.ReadAll()
		got, err := keysOf(keyFlags{csv: true, delimiter: ","}, text)
		if invalid != nil {
			return // It may be accepted or not, but must cause no panic.
		}
		var want [][]byte
		for _, record := range records {
			var key []byte
			for i, field := range record {
				key = appendCSVField(key, []byte(field), i > 0)
			}
			want = append(want, key)
		}
		isEmptyRow := func(key []byte) bool { return len(bytes.Trim(key, ", ")) == 0 }
		if err != nil || !slices.EqualFunc(slices.DeleteFunc(got, isEmptyRow), slices.DeleteFunc(want, isEmptyRow), bytes.Equal) {
			t.Fatalf("got %q and %v, want %q", got, err, want)
		}
	})
}

func TestMillionsOfFieldsTakeLittleMemory(t *testing.T) {
	text := `"a"` + strings.Repeat(",", 8<<20)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	keys, err := keysOf(keyFlags{csv: true, delimiter: ","}, text)
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; err != nil || len(keys[0]) != len(text)-2 || taken > 4*uint64(len(text)) {
		t.Errorf("it took %d bytes, and gave %v", taken, err)
	}
	if _, err := keysOf(keyFlags{csv: true, header: true, delimiter: ","}, text); err == nil || !strings.Contains(err.Error(), "1,000,000 columns") {
		t.Errorf("as a header it gave %v", err)
	}
}
