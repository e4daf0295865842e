package filter_test

import (
	"go/build"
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
	"testdata/inlining/inlining.go": {"Filter.Contains", "Mapped.Contains", "Mapping.Read", "shared.Contains"},
	"internal/core/fastpath.go": {
		"Hasher.InlineHash.func", "InlineInteger.func", "InlineText.func", "Inline16Bytes.func", "inlineXXH3.func",
		"xxh3Len4to8", "xxh3Len9to16", "xxh3Len17to32", "mix.Uint64",
		"Geometry.InlineLocate.func", "Geometry.inlineLocateOddEven.func", "Geometry.inlineAlternate.func",
		"fingerprint.Split", "OddEven.Alternate", "Reflect.Alternate", "XOR.Alternate", "mix.Scale",
		"Table.InlineContainsHash.func", "Table.inlineContainsOneWordOddEven.func", "Table.inlineContainsWide.func",
		"Table.inlineContains.func", "Table.load", "Lanes.EitherContains", "Layout.InlineMatchSorted.func",
		"Table.inlineInsertIfRoom.func", "Table.inlineDelete.func", "Table.inlineReplaceEither.func",
		"Lanes.Find", "Lanes.AtFlag", "bucket.HigherScore", "Table.flip",
		"SharedTable.inlineContains.func", "SharedTable.inlineMatchPacked.func", "SharedTable.BeginRead", "ReadToken.Valid", "loadBits",
	},
	"internal/core/concurrent.go":    {"StripeLocks.InlineTryLockOne.func", "SpinLock.TryLock", "SpinLock.Unlock", "SharedTable.inlineWriteSlot.func", "Counters.Add"},
	"internal/kind/growing/read.go":  {"Tree.inlineContains.func", "Tree.inlineRoot.func", "Tree.descend", "Tree.withSpareBits"},
	"internal/kind/expiring/read.go": {"Table.inlineContains.func", "SharedTable.InlineMatchSorted.func", "Layout.InlineMatchSorted.func", "Table.inFreshGroups"},
	"internal/core/search.go":        {"Search.isVisited", "Search.enqueue"},
	"internal/bucket/layout.go":      {"Load", "Flip", "Lanes.Zeros", "Lanes.CountZeros"},
	"internal/keyhash/encode.go":     {"encoding.inlineEncode.func", "inlineCopyWords.func"},
}

// notInlinedOn names the platform on which a function of mustInline cannot be inlined.
var notInlinedOn = map[string]string{
	"Mapping.Read": "windows", // It takes a lock there, and defers the unlock.
	"Counters.Add": "arm64",   // It costs 88 there, and the compiler's budget is 80.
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
			if platform := notInlinedOn[function]; platform == build.Default.GOOS || platform == build.Default.GOARCH {
				continue
			}
			if !strings.Contains(inlined, "."+function+"\n") {
				t.Errorf("%s is not inlined in %s; go build -gcflags=-m=2 says why", function, file)
			}
		}
	}
}
