package main

import (
	"bytes"
	"cmp"
	"net/http"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/filter"
)

// uint32 is only the ceiling: the rate decides how many bits are stored.
type list = filter.Filter[string, uint32]

// A version is the list at one time. It never changes.
type version struct {
	list        *list
	whole, diff []byte // the compressed filter, and the changes since the version before
}

// A publisher serves the latest version: GET /filter for all of it, and GET /diff for the changes.
type publisher struct {
	capacity int
	rate     float64
	latest   atomic.Pointer[version]
}

// update publishes the distinct keys, unless they are those of the latest version.
func (p *publisher) update(keys []string) error {
	// Every version has the same capacity and rate, as a diff requires. A resize does no harm.
	next, err := filter.New[string, uint32](p.capacity, filter.WithFalsePositiveRate(p.rate), filter.WithAutoResize(), filter.WithUnorderedBatches())
	if err != nil {
		return err
	}
	if _, err := next.InsertBatch(keys); err != nil {
		return err
	}
	base := next // The first version has an empty diff.
	if previous := p.latest.Load(); previous != nil {
		if base = previous.list; base.Equal(next) {
			return nil
		}
	}
	var whole, diff bytes.Buffer
	_, wholeErr := next.WriteCompressed(&whole)
	_, diffErr := next.WriteDiff(&diff, base)
	if err := cmp.Or(wholeErr, diffErr); err != nil {
		return err
	}
	p.latest.Store(&version{next, whole.Bytes(), diff.Bytes()})
	return nil
}

func (p *publisher) handler() http.Handler {
	mux := http.NewServeMux()
	// If a write fails, the edge sees a truncated file, and tries again later.
	mux.HandleFunc("GET /filter", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(p.latest.Load().whole) })
	mux.HandleFunc("GET /diff", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(p.latest.Load().diff) })
	return mux
}
