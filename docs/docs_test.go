// Package docs_test checks the manual against the code.
package docs_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	// Imported, these are compiled before the test runs, and not by it a second time.
	_ "net/http"

	_ "github.com/cuckoo/cuckoo/filter/redisfilter"
)

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func pages() []string {
	return append(must(filepath.Glob("*.md")), "../README.md", "../CONTRIBUTING.md", "../examples/README.md")
}

// preamble imports, and uses, all that a code block may.
const preamble = `package blocks

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

var _ = []any{bytes.Equal, context.Background, rand.Read, errors.Is, fmt.Print, fs.ErrNotExist, log.Print, http.Error, os.Open, strings.Cut, time.Now, redis.NewClient,
	filter.ErrFull, redisfilter.Open[int, uint8], fingerprint.Split, hashing.XXH3[int], pairing.Check}
`

var (
	codeBlock = regexp.MustCompile("(?s)```go\n(.*?)```")
	method    = regexp.MustCompile(`(?m)^func \(`)
	link      = regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)`)
	symbol    = regexp.MustCompile(`[^\w -]`)
)

// A block is the statements of a function that returns an error. If it has a method it is
// declarations, and if it has a package clause it is a whole program.
func TestCodeCompiles(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the compiler")
	}
	source, blocks := preamble, 0
	for _, page := range pages() {
		text := string(must(os.ReadFile(page)))
		for _, at := range codeBlock.FindAllStringSubmatchIndex(text, -1) {
			code := text[at[2]:at[3]]
			if strings.HasPrefix(code, "package ") {
				compile(t, map[string]string{"main.go": code, "blocked.cf": ""})
				continue
			}
			code = fmt.Sprintf("//line %s:%d\n%s", must(filepath.Abs(page)), 1+strings.Count(text[:at[2]], "\n"), code)
			if blocks++; !method.MatchString(code) {
				code = "func _() error {\n" + code + "return nil\n}\n"
			}
			source += code
		}
	}
	if blocks == 0 {
		t.Fatal("the manual has no code")
	}
	compile(t, map[string]string{"blocks.go": source})
}

// compile builds a package of the given files. An overlay puts them inside the module without
// changing the checkout.
func compile(t *testing.T, files map[string]string) {
	t.Helper()
	write := func(contents []byte) string {
		path := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(path, contents, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	replace := map[string]string{}
	for name, contents := range files {
		replace[must(filepath.Abs(filepath.Join("blocks", name)))] = write([]byte(contents))
	}
	overlay := write(must(json.Marshal(map[string]map[string]string{"Replace": replace})))
	if out, err := exec.Command("go", "build", "-o", os.DevNull, "-overlay", overlay, "./blocks").CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages() {
		for _, match := range link.FindAllStringSubmatch(codeBlock.ReplaceAllString(string(must(os.ReadFile(page))), ""), -1) {
			// Prose such as New[T, F](n) is no link.
			target := filepath.Join(filepath.Dir(page), cmp.Or(match[1], filepath.Base(page)))
			if _, err := os.Stat(target); err != nil && strings.ContainsAny(match[1], "./") {
				t.Errorf("%s: %v", page, err)
			} else if match[2] != "" && !slices.Contains(anchors(target), match[2]) {
				t.Errorf("%s: %s has no heading %s", page, target, match[2])
			}
		}
	}
}

func anchors(page string) (all []string) {
	for _, match := range heading.FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
		all = append(all, strings.ReplaceAll(symbol.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return all
}
