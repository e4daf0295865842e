// Package flags lets the examples take flags after files.
package flags

import (
	"flag"
	"os"
	"strings"
)

// Parse parses the flags among args, and returns the paths. After the first path,
// a file that exists is a path whatever its name, and so is all that follows "--".
func Parse(set *flag.FlagSet, args []string) (paths []string, err error) {
	for len(args) > 0 {
		if _, err := os.Lstat(args[0]); args[0] == "-" || !strings.HasPrefix(args[0], "-") || err == nil && len(paths) > 0 {
			paths, args = append(paths, args[0]), args[1:]
			continue
		}
		if err := set.Parse(args); err != nil {
			return nil, err
		}
		if args[len(args)-set.NArg()-1] == "--" {
			return append(paths, set.Args()...), nil
		}
		args = set.Args()
	}
	return paths, nil
}
