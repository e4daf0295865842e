package filter_test

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// mustInline has, for each source file, the calls in it that the compiler must inline.
// One call costs about a tenth of a lookup, and a small edit can push a function
// over the compiler's budget. A name that ends in ".func" is the function literal
// which that function returns.
var mustInline = map[string][]string{
	"testdata/inlining/inlining.go": {"Filter.Contains", "Concurrent.Contains", "Expiring.Contains"},
	"internal/direct/direct.go": {
		"Hasher.Inline.func", "Word.func", "plain.func", "keyhash.short", "keyhash.shorter", "keyhash.medium", "mix.Uint64",
		"Geometry.InlineLocate.func", "fingerprint.Split", "OddEven.Alternate", "mix.Scale",
		"Table.Inline.func", "Table.Word", "Table.Counted", "Lanes.Either", "Table.stamp", "stamp.valid", "lockfree.load",
	},
	"internal/table/write.go":   {"Lanes.Find", "Lanes.At", "bucket.Earlier", "Table.flip"},
	"internal/bucket/layout.go": {"Load", "Flip", "Lanes.Zeros", "Lanes.CountZeros"},
}

var (
	inlinedCall   = regexp.MustCompile(`(?m)^(\S+\.go):\d+:\d+: inlining call to (.*)$`)
	decoration    = regexp.MustCompile(`\[[^\[\]]*\]|[(*)]`) // type arguments, and the marks of a pointer receiver
	literalNumber = regexp.MustCompile(`\.(func)?\d+$`)
)

func TestHotFunctionsAreInlined(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the compiler")
	}
	out, err := exec.CommandContext(t.Context(), "go", "build", "-C", "..", "-gcflags=./...=-m", "-gcflags=./filter/testdata/inlining=-m", "./filter/testdata/inlining").CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	calls := inlinedCall.FindAllStringSubmatch(string(out), -1)
	for file, functions := range mustInline {
		inlined := ""
		for _, call := range calls {
			if strings.HasSuffix(strings.ReplaceAll(call[1], `\`, "/"), file) {
				inlined += "." + literalNumber.ReplaceAllString(decoration.ReplaceAllString(call[2], ""), ".func") + "\n"
			}
		}
		for _, function := range functions {
			if !strings.Contains(inlined, "."+function+"\n") {
				t.Errorf("%s is not inlined in %s; go build -gcflags=-m=2 says why", function, file)
			}
		}
	}
}
