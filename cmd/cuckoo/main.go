// Cuckoo drops repeated lines in little memory, and builds, checks and changes
// saved cuckoo filters. Its files are those of package filter, with string keys.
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
)

// A status is an exit status that needs no message.
type status int

func (s status) Error() string { return fmt.Sprint("exit status ", int(s)) }

// The statuses are those of grep, and of a shell for a signal.
const (
	noMatch  status = 1
	trouble  status = 2
	bySignal status = 128
)

func main() {
	signal.Ignore(syscall.SIGPIPE) // The write fails instead, and state can be saved.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(10) // Tables hold no pointers, so collecting often costs little.
	}
	root := newRoot()
	root.SetArgs(doubleDashes(root, os.Args[1:]))
	err := root.Execute()
	s := trouble
	switch {
	case err == nil:
		return
	case errors.Is(err, syscall.EPIPE):
		s = bySignal + status(syscall.SIGPIPE)
	case !errors.As(err, &s):
		tell("%v", err)
	}
	os.Exit(int(s))
}

// catchSignals keeps the signals that would end the process from doing so.
func catchSignals() <-chan os.Signal {
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, syscall.SIGINT, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as by nohup
		signal.Notify(caught, syscall.SIGHUP)
	}
	return caught
}

// tell writes to standard error. If that fails there is nowhere left to say so.
func tell(format string, args ...any) {
	_, _ = fmt.Fprintf(os.Stderr, "cuckoo: "+format+"\n", args...)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "cuckoo",
		Short: "Drop repeated lines in little memory, and work with saved cuckoo filters",
		Long: `Drop repeated lines in little memory, and work with saved cuckoo filters.

A filter never misses a line that it was given. It mistakes a share of other
lines for known ones, which --rate sets.

Input is standard input, "-", files or folders: plain, gzip, bzip2 or zstd.
The exit status is 2 after an error.`,
		Example: `  cuckoo uniq access.log.gz
  cuckoo build -o blocked.cf hosts.txt
  cuckoo check blocked.cf < visits.txt`,
		Version:       "unknown",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		root.Version = info.Main.Version
	}
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(newUniq(), newBuild(), newCheck(), newAdd(), newDelete(), newMerge(), newInfo(), newPlan())
	return root
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nUsage: %s\nSee %s --help", err, cmd.UseLine(), cmd.CommandPath())
}

// needs is a check of the arguments that says what is missing.
func needs(check cobra.PositionalArgs, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if check(cmd, args) != nil {
			return usageError(cmd, errors.New(what))
		}
		return nil
	}
}

// doubleDashes lets long flags have one dash, as in other Go programs. Otherwise
// -output would mean -o utput.
func doubleDashes(root *cobra.Command, args []string) []string {
	cmd, _, _ := root.Find(args) // Execute reports an unknown command.
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		name, _, _ := strings.Cut(args[i], "=")
		if name, ok := strings.CutPrefix(name, "-"); ok && (cmd.Flags().Lookup(name) != nil || name == "help" || name == "version") {
			args[i] = "-" + args[i]
		}
	}
	return args
}
