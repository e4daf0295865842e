// Blocklist makes a filter from a list in one place, and checks keys against it in others. The
// filter travels over HTTP, compressed and then as diffs, or as a file that is mapped into memory.
//
// Usage:
//
//	blocklist publish [-addr host:port] [-every d] [-capacity n] [-rate r] list...
//	blocklist edge [-addr host:port] [-every d] [-from url]
//	blocklist build [-rate r] [-encoding name] -o file [list...]
//	blocklist check file [key...]
//
// Publish reads its lists again and again, and serves the filter and its latest change. Edge keeps
// a copy of that filter current, and answers GET /check?key=KEY with "listed" or "clear". To try
// them, run each of these lines in a terminal of its own, and then edit hosts.txt:
//
//	echo ads.example > hosts.txt; blocklist publish hosts.txt
//	blocklist edge
//	curl 'localhost:8081/check?key=ads.example'
//
// Build takes each line of the lists as a key. A list is a file, a folder or "-"
// for standard input, which is also the default, and is read as dedup reads it.
// Keys match byte for byte, so it warns of lines that will probably match nothing.
// The file is replaced atomically, so checks can go on meanwhile.
//
// Check prints "listed" or "clear", a tab and the key, for each argument or, if there are none,
// each line of standard input. Clear is certain. Listed may be a false positive, at the rate that
// -rate sets.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

const usage = `usage: blocklist publish [-addr host:port] [-every d] [-capacity n] [-rate r] list...
       blocklist edge [-addr host:port] [-every d] [-from url]
       blocklist build [-rate r] [-encoding name] -o file [list...]
       blocklist check file [key...]`

var errUsage = errors.New(usage)

func main() {
	err := run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "blocklist:", err)
	if errors.Is(err, errUsage) {
		os.Exit(2)
	}
	os.Exit(1)
}

func run(args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	switch {
	case wantsHelp(args):
		_, err := fmt.Fprintln(stdout, usage)
		return err
	case len(args) >= 1 && args[0] == "publish":
		return runPublisher(args[1:])
	case len(args) >= 1 && args[0] == "edge":
		return runEdge(args[1:])
	case len(args) >= 1 && args[0] == "build":
		return build(args[1:], stdin, stdout, stderr)
	case len(args) >= 2 && args[0] == "check":
		return check(args[1], args[2:], stdin, stdout)
	default:
		return fmt.Errorf("give a command and its file\n%w", errUsage)
	}
}

// wantsHelp looks no further than the file, since a key may begin with a dash.
func wantsHelp(args []string) bool {
	return slices.ContainsFunc(args[:min(len(args), 2)], func(arg string) bool { return arg == "-h" || arg == "-help" || arg == "--help" })
}
