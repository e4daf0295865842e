package filter_test

import (
	"bytes"
	"path/filepath"
	"testing"
)

func TestALaterSaveIsNeverReplacedByAnEarlierOne(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		if k.name == "Filter" {
			return
		}
		f, err := k.make()
		must(t, err)
		path := filepath.Join(t.TempDir(), "f")
		for _, key := range words(0, 60) {
			background := make(chan error)
			go func() { background <- f.SaveFile(path) }()
			_, err := insertInto(f, []string{key})
			must(t, err)
			must(t, f.SaveFile(path))
			must(t, <-background)
			saved, err := k.read(bytes.NewReader(readFile(t, path)))
			must(t, err)
			wantAll(t, saved, []string{key})
		}
	})
}
