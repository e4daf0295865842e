package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/cuckoo/cuckoo/filter"
)

// maxBytes limits both a download and the filter that it describes.
const maxBytes = 1 << 30

// An edge keeps a copy of a publisher's filter, and answers GET /check?key=KEY from it.
type edge struct {
	publisher string // its URL
	// A filter that is stored here is never changed, so lookups need no lock.
	current atomic.Pointer[list]
}

// refresh brings the copy up to date. After an error, the old copy goes on serving.
func (e *edge) refresh(ctx context.Context) error {
	if current := e.current.Load(); current != nil {
		next := current.Clone()
		switch err := e.get(ctx, "/diff", next.ApplyDiff); {
		case err == nil:
			e.current.Store(next)
			return nil
		case errors.Is(err, filter.ErrAlreadyApplied):
			return nil
		case !errors.Is(err, filter.ErrIncompatible) && !errors.Is(err, filter.ErrCorrupt):
			return err
		}
		// The diff is for a version that this edge has missed, or is damaged.
	}
	return e.get(ctx, "/filter", func(body io.Reader) error {
		whole, err := filter.Read[string, uint32](body, filter.WithMaxBytes(maxBytes))
		if err == nil {
			e.current.Store(whole)
		}
		return err
	})
}

func (e *edge) get(ctx context.Context, path string, read func(io.Reader) error) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, e.publisher+path, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", request.URL, response.Status)
	}
	return read(io.LimitReader(response.Body, maxBytes))
}

func (e *edge) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /check", func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintln(w, verdict(e.current.Load().Contains(r.FormValue("key")))) // The client may have left.
	})
	return mux
}

func verdict(listed bool) string {
	if listed {
		return "listed"
	}
	return "clear"
}
