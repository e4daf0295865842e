// Shared prints each line of its input that no process has printed before. Any
// number of copies, on any machines, share one filter in Redis and so drop each
// other's duplicates.
//
// Usage:
//
//	shared -addr host:port[,host:port...] [-name name] [-capacity n] [path...]
//	shared -addr host:port[,host:port...] [-name name] -remove
//
// Several addresses mean a cluster. A password is taken from REDISCLI_AUTH. A
// path is a file, a folder to search, or "-" for standard input, which is also
// the default. Lines are sent in batches, but never wait for more input.
//
// No line is printed twice. A false positive drops a line that is new, about one
// in 8,500 once the filter is at capacity. The filter outlives the processes,
// until -remove deletes it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/cuckoo/cuckoo/examples/internal/flags"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
	"github.com/cuckoo/cuckoo/internal/cli/amount"
)

type options struct {
	addrs    []string
	name     string
	capacity int
	remove   bool
	paths    []string
}

func main() {
	logging.Disable() // go-redis would log every attempt that the filter retries.
	opts, err := parseFlags(os.Args[1:], os.Stderr)
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		os.Exit(2)
	}
	if err == nil {
		if err := run(context.Background(), opts, os.Stdin, os.Stdout); err != nil {
			_, _ = fmt.Fprintln(os.Stderr, "shared:", err)
			os.Exit(1)
		}
	}
}

// parseFlags explains its own errors on stderr.
func parseFlags(args []string, stderr io.Writer) (opts options, err error) {
	set := flag.NewFlagSet("shared", flag.ContinueOnError)
	set.SetOutput(stderr)
	addr := set.String("addr", "", "the server's `host:port`, or those of several cluster nodes with commas between (required)")
	set.StringVar(&opts.name, "name", "lines", "the filter's `name`; processes that give the same one share it")
	opts.capacity = 10_000_000
	set.Var((*amount.Count)(&opts.capacity), "capacity", "make room for `n` distinct lines; the same for every process")
	set.BoolVar(&opts.remove, "remove", false, "delete the filter and read nothing")
	if opts.paths, err = flags.Parse(set, args); err != nil {
		return opts, err
	}
	opts.addrs = strings.Split(*addr, ",")
	// go-redis would take an empty address for the default one.
	if slices.Contains(opts.addrs, "") {
		err = errors.New("shared: say which server to use, as in -addr 127.0.0.1:6400; docs/redis.md shows how to start one")
		_, _ = fmt.Fprintln(stderr, err)
	}
	return opts, err
}

func run(ctx context.Context, opts options, stdin io.Reader, stdout io.Writer) error {
	client := redis.NewUniversalClient(&redis.UniversalOptions{Addrs: opts.addrs, Password: os.Getenv("REDISCLI_AUTH")})
	defer func() { _ = client.Close() }() // Every reply has been read by then.
	if opts.remove {
		return redisfilter.Remove(ctx, client, opts.name)
	}
	seen, err := redisfilter.Create[string, uint16](ctx, client, opts.name, opts.capacity)
	if err != nil {
		return err
	}
	return printNew(ctx, seen, opts.paths, stdin, stdout)
}
