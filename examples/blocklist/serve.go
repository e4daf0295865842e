package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"slices"
	"time"

	"github.com/cuckoo/cuckoo/examples/internal/flags"
	"github.com/cuckoo/cuckoo/internal/cli/amount"
	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// This file has the command lines of the two servers.

func runPublisher(args []string) error {
	s, capacity, rate := newServer("localhost:8080"), amount.Count(1_000_000), amount.Rate(0.0001)
	s.Var(&capacity, "capacity", "")
	s.Var(&rate, "rate", "")
	lists, err := flags.Parse(s.FlagSet, args)
	if err == nil && (len(lists) == 0 || slices.Contains(lists, "-")) {
		err = errors.New("name the files of the lists, which are read again and again")
	}
	if err != nil {
		return fmt.Errorf("%w\n%w", err, errUsage)
	}
	p := &publisher{capacity: int(capacity), rate: float64(rate)}
	return s.serve(p.handler(), func() error {
		keys, err := readKeys(lists, nil, lines.Format{}, nil)
		if err != nil {
			return err
		}
		if len(keys) == 0 { // Perhaps an editor is just saving it.
			return errors.New("the lists are empty, so they are not published")
		}
		return p.update(keys)
	})
}

func runEdge(args []string) error {
	s, e := newServer("localhost:8081"), new(edge)
	s.StringVar(&e.publisher, "from", "http://localhost:8080", "")
	if err := s.Parse(args); err != nil {
		return fmt.Errorf("%w\n%w", err, errUsage)
	}
	if s.NArg() > 0 {
		return fmt.Errorf("give the publisher's URL with -from\n%w", errUsage)
	}
	return s.serve(e.handler(), func() error { return e.refresh(context.Background()) })
}

// A server has the flags that both servers take.
type server struct {
	*flag.FlagSet
	addr  string
	every time.Duration
}

func newServer(addr string) *server {
	s := &server{FlagSet: flag.NewFlagSet("", flag.ContinueOnError)}
	s.SetOutput(io.Discard)
	s.StringVar(&s.addr, "addr", addr, "")
	s.DurationVar(&s.every, "every", 2*time.Second, "")
	return s
}

// serve calls update once before it starts, and then at intervals.
func (s *server) serve(handler http.Handler, update func() error) error {
	if s.every <= 0 {
		return fmt.Errorf("-every must be more than zero\n%w", errUsage)
	}
	if err := update(); err != nil {
		return err
	}
	go func() {
		for range time.Tick(s.every) {
			if err := update(); err != nil {
				log.Print(err)
			}
		}
	}()
	return (&http.Server{Addr: s.addr, Handler: handler, ReadHeaderTimeout: 10 * time.Second}).ListenAndServe()
}
