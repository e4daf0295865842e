// Cuckoo removes duplicate lines using little memory, and builds, queries and modifies
// saved cuckoo filters. It uses the file format of package filter, with string keys.
//
// Run "cuckoo help" for the commands; docs/command.md is the manual.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func main() {
	// With SIGPIPE ignored, a write to a closed pipe returns an error instead of killing
	// the process, so uniq can still save its state.
	signal.Ignore(syscall.SIGPIPE)
	if os.Getenv("GOGC") == "" {
		// Filter tables contain no pointers, so frequent garbage collection is cheap.
		debug.SetGCPercent(5)
	}
	root := newRootCommand()
	root.SetArgs(normalizeLongFlags(root, os.Args[1:]))
	exit(root.Execute())
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "cuckoo",
		Short: "Drop repeated lines in little memory, and work with saved cuckoo filters",
		Long: `Drop repeated lines in little memory, and work with saved cuckoo filters.

A filter always finds a line that was added to it. Occasionally it also reports
a line that was not added. That is a false positive, and --rate limits how often
it happens.

Input can be files, folders or standard input ("-"), and may be compressed with
gzip, bzip2 or zstd.
The exit status is 2 after an error.`,
		Example: `  cuckoo uniq access.log.gz
  cuckoo build -o blocked.cf -w -f 2 --comment '#' hosts.txt
  cuckoo check blocked.cf < domains.txt`,
		Version:       "unknown",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		root.Version = info.Main.Version
	}
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(newUniqCommand(), newBuildCommand(), newCheckCommand(), newAddCommand(), newDeleteCommand(), newMergeCommand(),
		newDiffCommand(), newPatchCommand(), newInfoCommand(), newPlanCommand())
	// Left to itself, cobra answers an unknown topic or shell with exit status 0.
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				_, _, err := root.Find(topic)
				return err
			}
		case "completion":
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
	return root
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nUsage: %s\nSee %s --help", err, cmd.UseLine(), cmd.CommandPath())
}

// requireArgs wraps a check of the positional arguments, and replaces its error with a
// usage error whose message says what is missing.
func requireArgs(check cobra.PositionalArgs, message string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if check(cmd, args) != nil {
			return usageError(cmd, errors.New(message))
		}
		return nil
	}
}

// normalizeLongFlags rewrites -flag as --flag, so that long flags also work with one dash,
// as in other Go programs. Without it, -output would be parsed as -o utput.
func normalizeLongFlags(root *cobra.Command, args []string) []string {
	cmd, _, _ := root.Find(args) // Execute reports an unknown command.
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		name, _, _ := strings.Cut(args[i], "=")
		if name, ok := strings.CutPrefix(name, "-"); ok && (cmd.Flags().Lookup(name) != nil || name == "help" || name == "version") {
			args[i] = "-" + args[i]
		}
		if takesNextArg(cmd.Flags(), args[i]) {
			i++
		}
	}
	return args
}

// takesNextArg reports whether arg ends in a flag whose value is the next argument.
func takesNextArg(flags *pflag.FlagSet, arg string) bool {
	if name, ok := strings.CutPrefix(arg, "--"); ok {
		f := flags.Lookup(name)
		return f != nil && f.NoOptDefVal == ""
	}
	for i := 1; i < len(arg) && arg[0] == '-'; i++ {
		if f := flags.ShorthandLookup(arg[i : i+1]); f == nil || f.NoOptDefVal == "" {
			return f != nil && i == len(arg)-1
		}
	}
	return false
}
