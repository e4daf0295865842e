package main

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// execute sets a rate at which counts are exact, unless args set another.
func execute(input string, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	args = append([]string{"-capacity=20000", "-rate=1e-8"}, args...)
	status = run(args, strings.NewReader(input), &out, &errs)
	return status, out.String(), errs.String()
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var b strings.Builder
	z := gzip.NewWriter(&b)
	_, err := io.WriteString(z, text)
	if err := errors.Join(err, z.Close()); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func randomBases(n int) string {
	random := rand.New(rand.NewPCG(1, 2))
	b := make([]byte, n)
	for i := range b {
		b[i] = letters[random.IntN(len(letters))]
	}
	return string(b)
}

func exactCounts(k int, sequences ...string) map[string]int {
	counts := make(map[string]int)
	for _, s := range sequences {
		for i := 0; i+k <= len(s); i++ {
			if kmer := s[i : i+k]; !strings.Contains(kmer, "N") {
				counts[kmer]++
			}
		}
	}
	return counts
}

func exactOutput(k int, sequences ...string) string {
	counts := exactCounts(k, sequences...)
	var b strings.Builder
	for _, kmer := range slices.Sorted(maps.Keys(counts)) {
		if counts[kmer] >= 2 {
			fmt.Fprintf(&b, "%s\t%d\n", kmer, counts[kmer])
		}
	}
	return b.String()
}

func TestFormsOfTheSameReads(t *testing.T) {
	const (
		fasta = ">one\nACGTACGNACG\n>two\nTACGT\n"
		fastq = "@one\nACGTACGNACG\n+\nIIIIIIIIIII\n@two\nTACGT\n+two\nIIIII\n"
		want  = "ACG\t4\nCGT\t2\nTAC\t2\n"
	)
	for name, input := range map[string]string{
		"FASTA":           fasta,
		"FASTQ":           fastq,
		"lower case":      strings.ToLower(fasta),
		"RNA":             strings.ReplaceAll(fasta, "T", "U"),
		"ambiguity code":  strings.ReplaceAll(fasta, "N", "r"),
		"gap":             strings.ReplaceAll(fasta, "N", "-"),
		"CR":              strings.ReplaceAll(fastq, "\n", "\r"),
		"CRLF":            strings.ReplaceAll(fastq, "\n", "\r\n"),
		"blanks":          strings.ReplaceAll(fastq, "\n", " \n\n"),
		"no last newline": strings.TrimSuffix(fastq, "\n"),
		"byte-order mark": "\ufeff" + fasta,
		"UTF-16":          "\xff\xfe" + strings.Join(strings.Split(fasta, ""), "\x00") + "\x00",
		"comment":         ";ACGACG\n" + fasta,
		"wrapped FASTA":   ">one\nAC\nG\nTACGNA\nCG\n>two\nTAC\nGT\n",
		"wrapped FASTQ":   "@one\nACGT\nACGN\nACG\n+\n@III\n+III\n>II\n@two\nTACGT\n+\n@ACGT\n",
		"empty FASTA":     ">none\n" + fasta + ">none\n",
		"empty FASTQ":     "@none\n\n+\n\n" + fastq + "@none\n\n+\n",
		"gzip":            gzipped(t, "\ufeff"+fastq),
		"gzip members":    gzipped(t, fastq[:9]) + gzipped(t, fastq[9:]),
	} {
		if status, stdout, stderr := execute(input, "-k=3"); status != 0 || stdout != want {
			t.Errorf("%s: got status %d, %q and %q; want %q", name, status, stdout, stderr, want)
		}
	}
}

func TestEveryKeySize(t *testing.T) {
	genome := randomBases(700)
	reads := []string{genome[:500], genome[100:], genome[50:400] + "N" + genome[401:]}
	input := ">\n" + strings.Join(reads, "\n>\n")
	for _, k := range []int{1, 2, 31, 32, 33, 64, 65, 128, 129, maxK} {
		status, stdout, stderr := execute(input, fmt.Sprint("-k=", k))
		if status != 0 || stdout == "" || stdout != exactOutput(k, reads...) {
			t.Errorf("k=%d: status %d, %q; the output differs from an exact count", k, status, stderr)
		}
	}
}

func TestLinesLongerThanAnyBuffer(t *testing.T) {
	sequence := randomBases(70_000)
	input := "@" + sequence + "\n" + sequence + "\n+\n" + strings.Repeat("@", len(sequence))
	if status, stdout, stderr := execute(input, "-k=2"); status != 0 || stdout != exactOutput(2, sequence) {
		t.Errorf("got status %d, %q and %q", status, stdout, stderr)
	}
}

func TestCountsAddUpAcrossFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "reads.fa")
	if err := os.WriteFile(path, []byte(">a\nAAC"), 0o600); err != nil {
		t.Fatal(err)
	}
	if status, stdout, stderr := execute("@b\nAAC\n+\nIII\n", "-k=3", path, path, "-"); status != 0 || stdout != "AAC\t3\n" {
		t.Errorf("got status %d, %q and %q", status, stdout, stderr)
	}
}

func TestFalsePositivesAddAtMostOne(t *testing.T) {
	genome := randomBases(10_000)
	status, stdout, stderr := execute(">\n"+genome+"\n>\n"+genome[8000:], "-capacity=10000", "-rate=0.02")
	if status != 0 {
		t.Fatal(stderr)
	}
	exact := exactCounts(31, genome, genome[8000:])
	distinct := float64(len(exact))
	var tooHigh float64
	for line := range strings.Lines(stdout) {
		var kmer string
		var n int
		if _, err := fmt.Sscan(line, &kmer, &n); err != nil {
			t.Fatal(err)
		}
		if n == exact[kmer]+1 {
			tooHigh++
		} else if n != exact[kmer] {
			t.Errorf("%s counted %d times, but occurs %d times", kmer, n, exact[kmer])
		}
		delete(exact, kmer)
	}
	for kmer, n := range exact {
		if n >= 2 {
			t.Errorf("%s occurs %d times and was not printed", kmer, n)
		}
	}
	var estimate float64
	_, tail, _ := strings.Cut(stderr, "about ")
	if _, err := fmt.Sscan(tail, &estimate); err != nil {
		t.Fatalf("no estimate in %q: %v", stderr, err)
	}
	if tooHigh == 0 || tooHigh > 0.02*distinct || math.Abs(tooHigh-estimate) > 4*math.Sqrt(estimate) {
		t.Errorf("%v of %v counts are too high; the estimate is %v", tooHigh, distinct, estimate)
	}
}

func TestErrors(t *testing.T) {
	const good = "@a\nAAAA\n+\nIIII\n"
	zipped := gzipped(t, good)
	for _, tt := range []struct{ input, arg, want string }{
		{"\nACGT\n", "-", "line 2: found 'A' where FASTA has >"},
		{">a\nACGT\nMKLV\n", "-", "line 3: 'L', at position 7 "},
		{">a\nAC\xe9\n", "-", "line 2: byte 0xe9"},
		{">a\nAC\n>b\rACGT\r", "-", "line 3: the line contains a carriage return"},
		{good + "@b\nACGT\n", "-", "line 6: the input ends before the + line of the record from line 5"},
		{good + "@b\nACGT\n+\nII", "-", "line 8: the input ends after 2 of the 4"},
		{"@b\nACGT\n" + good, "-", "line 3: a new record begins"},
		{"@b\nACGT\n+\nIIIII\n", "-", "line 4: the record from line 1 has 4 bases"},
		{"@b\nACGT\n+\nIII\n" + good, "-", "line 5: the record from line 1 has 4 bases"},
		{"@b\nACGT\n+\nII\x01I\n", "-", `line 4: '\x01' is not a quality score`},
		{good + "IIII\n", "-", "line 5: found 'I' where @ should begin"},
		{zipped[:5], "-", "truncated"},
		{zipped[:len(zipped)/2], "-", "truncated"},
		{zipped[:len(zipped)-1], "-", "truncated"},
		{zipped[:len(zipped)-1] + "\x01", "-", "checksum"},
		{">a\n" + randomBases(1000), "-capacity=10", "larger -capacity"},
		{good, "-k=0", "from 1 to 256"},
		{good, "-k=257", "from 1 to 256"},
		{good, "-rate=0", "-rate"},
		{good, "no such reads.fq", "no such reads.fq: "},
	} {
		status, stdout, stderr := execute(tt.input, tt.arg)
		if status != 1 || stdout != "" || !strings.Contains(stderr, tt.want) {
			t.Errorf("%.30q, %s: got status %d, %q and %q; want %q", tt.input, tt.arg, status, stdout, stderr, tt.want)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestWriteError(t *testing.T) {
	var stderr strings.Builder
	status := run([]string{"-k=1", "-capacity=10"}, strings.NewReader(">a\nAA\n"), fullDisk{}, &stderr)
	if want := "kmers: cannot write the output: disk full\n"; status != 1 || stderr.String() != want {
		t.Errorf("got status %d and %q, want %q", status, &stderr, want)
	}
}
