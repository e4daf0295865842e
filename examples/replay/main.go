// Command replay is an HTTP service that rejects any request ID that it has seen in the last ten
// minutes. It saves its filter at shutdown, and loads it at startup. A crash loses the IDs seen
// since startup. During a traffic spike the filter grows, up to about four times the expected
// number of IDs.
//
//	REPLAY_SECRET=... go run ./examples/replay
//	curl -i -X POST -H 'Request-Id: 41' localhost:8080/
//	curl localhost:8080/debug/vars
package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"expvar"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
)

const (
	ttl      = 10 * time.Minute
	capacity = 1_000_000 // ids expected in one ttl
	rate     = 1e-6      // the false positive rate; it rises in proportion if the filter grows
)

type ids = filter.Expiring[string, uint32]

// resume loads the filter at path, or makes an empty one. Clients choose the IDs, so it
// uses SipHash with a secret key. The file does not contain that key.
func resume(path, secret string, clock filter.Option) (*ids, error) {
	if secret == "" {
		return nil, errors.New("set REPLAY_SECRET to a long random text, the same on each start")
	}
	key := sha256.Sum256([]byte(secret))
	opts := []filter.Option{filter.WithHasher(hashing.SipHash[string]([16]byte(key[:]))), filter.WithFalsePositiveRate(rate), filter.WithAutoResize(), clock}
	seen, err := filter.LoadExpiring[string, uint32](path, opts...)
	if errors.Is(err, fs.ErrNotExist) {
		return filter.NewExpiring[string, uint32](capacity, ttl, opts...)
	}
	if err == nil && seen.TTL() != ttl {
		return nil, fmt.Errorf("%s keeps ids for %v, not %v: remove it once those have expired", path, seen.TTL(), ttl)
	}
	return seen, err
}

func routes(seen *ids) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /debug/vars", expvar.Handler())
	mux.HandleFunc("POST /", func(w http.ResponseWriter, r *http.Request) {
		id := r.Header.Get("Request-Id")
		if id == "" {
			http.Error(w, "no Request-Id", http.StatusBadRequest)
			return
		}
		switch added, err := seen.InsertUnique(id); {
		case err != nil: // The filter cannot grow further. An ID that was not stored could be replayed, so reject it.
			http.Error(w, "too many requests", http.StatusServiceUnavailable)
		case !added:
			http.Error(w, "a replay", http.StatusConflict)
		default:
			w.WriteHeader(http.StatusAccepted)
		}
	})
	return mux
}

func publish(seen *ids) { expvar.Publish("seen", expvar.Func(func() any { return seen.Stats() })) }

// serve answers until ctx ends, and saves once the last request has been answered.
func serve(ctx context.Context, listener net.Listener, seen *ids, path string) error {
	server := &http.Server{Handler: routes(seen), ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second}
	context.AfterFunc(ctx, func() { _ = listener.Close() }) // Serve reports it
	err := server.Serve(listener)
	if ctx.Err() != nil {
		err = nil
	}
	return errors.Join(err, server.Shutdown(context.WithoutCancel(ctx)), seen.SaveFile(path))
}

func main() {
	addr, path := flag.String("addr", "localhost:8080", "the address to listen on"), flag.String("state", "replay.cuckoo", "the file in which to save the IDs")
	flag.Parse()
	seen, err := resume(*path, os.Getenv("REPLAY_SECRET"), nil)
	if err == nil {
		err = seen.SaveFile(*path) // Better to learn now that it cannot be saved.
	}
	if err != nil {
		log.Fatal(err)
	}
	publish(seen)
	listener, err := net.Listen("tcp", *addr)
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = serve(ctx, listener, seen, *path)
	if stop(); err != nil {
		log.Fatal(err)
	}
}
