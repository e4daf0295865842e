package keys

import (
	"encoding/binary"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// Kinds of bytes. The time of a hash depends on a key's length and not on its
// contents, so these have natural lengths, in an order that nothing can predict.
var (
	// Words is the distinct words, of four letters or more, in the comments of Go's source.
	Words = stamped("words", func() []string { return goSource().words })
	// URLs is the distinct URLs there.
	URLs = stamped("urls", func() []string { return goSource().urls })
	// Bytes16 is keys of 16 bytes.
	Bytes16 = stamped("bytes16", func() []string { return []string{"a UUID's 16 byte"} })
)

// stamped draws from some texts. There are too few to fill a large table, so the
// first four bytes of each key are its id, and ids below 2^31 make distinct keys.
func stamped(name string, texts func() []string) Kind[[]byte] {
	return Kind[[]byte]{name, func() Maker[[]byte] {
		all, keys := texts(), make([][]byte, Chunk)
		var memory []byte
		return func(ids []uint64) [][]byte {
			memory = memory[:0]
			for i, id := range ids {
				start := len(memory)
				memory = append(memory, all[mix.Uint64(id)>>32*uint64(len(all))>>32]...)
				binary.LittleEndian.PutUint32(memory[start:], uint32(id&(1<<31-1)|id>>62<<31))
				keys[i] = memory[start:len(memory):len(memory)]
			}
			return keys[:len(ids)]
		}
	}}
}

type corpus struct{ words, urls []string }

var goSource = sync.OnceValue(func() corpus {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		panic(fmt.Errorf("finding Go's source: %w", err))
	}
	url, words, urls := regexp.MustCompile(`^https?://[\w./#?=&%+~-]+`), map[string]bool{}, map[string]bool{}
	err = filepath.WalkDir(filepath.Join(strings.TrimSpace(string(root)), "src")+"/", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.Contains(path, "testdata") {
			return err
		}
		text, err := os.ReadFile(path)
		for line := range strings.Lines(string(text)) {
			_, comment, _ := strings.Cut(line, "// ")
			for field := range strings.FieldsSeq(comment) {
				if len(field) >= 4 && strings.Trim(field, "abcdefghijklmnopqrstuvwxyz") == "" {
					words[field] = true
				} else if strings.HasPrefix(field, "http") && url.MatchString(field) {
					urls[url.FindString(field)] = true
				}
			}
		}
		return err
	})
	if err != nil || len(words) == 0 || len(urls) == 0 {
		panic(fmt.Sprintf("reading Go's source gave %d words, %d URLs and the error %v", len(words), len(urls), err))
	}
	return corpus{pack(words), pack(urls)}
})

// pack sorts texts into one string, so that drawing them takes little of the cache.
func pack(set map[string]bool) []string {
	return strings.Fields(strings.Join(slices.Sorted(maps.Keys(set)), " "))
}
