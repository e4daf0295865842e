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
)

// An exitStatus is an error that ends the program with that status and prints no message.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

// The exit statuses follow grep. After a signal, the status is exitSignalBase plus the
// signal's number, as in a shell.
const (
	exitNoMatch    exitStatus = 1
	exitError      exitStatus = 2
	exitSignalBase exitStatus = 128
)

func main() {
	// With SIGPIPE ignored, a write to a closed pipe returns an error instead of killing
	// the process, so uniq can still save its state.
	signal.Ignore(syscall.SIGPIPE)
	if os.Getenv("GOGC") == "" {
		// Filter tables contain no pointers, so frequent garbage collection is cheap.
		debug.SetGCPercent(10)
	}
	root := newRootCommand()
	root.SetArgs(normalizeLongFlags(root, os.Args[1:]))
	err := root.Execute()
	status := exitError
	hasStatus := errors.As(err, &status)
	switch {
	case err == nil:
		return
	case errors.Is(err, syscall.EPIPE):
		status = exitSignalBase + exitStatus(syscall.SIGPIPE)
	case !hasStatus:
		logf("%v", err)
	}
	os.Exit(int(status))
}

// catchSignals stops SIGINT, SIGTERM and SIGHUP from ending the process, and delivers them
// to the returned channel instead.
func catchSignals() <-chan os.Signal {
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, syscall.SIGINT, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // Under nohup, SIGHUP must stay ignored.
		signal.Notify(caught, syscall.SIGHUP)
	}
	return caught
}

// logf prints a message to standard error. It ignores a failed write, because there is
// nowhere else to report it.
func logf(format string, args ...any) {
	_, _ = fmt.Fprintf(os.Stderr, "cuckoo: "+format+"\n", args...)
}

func newRootCommand() *cobra.Command {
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
	root.AddCommand(newUniqCommand(), newBuildCommand(), newCheckCommand(), newAddCommand(), newDeleteCommand(), newMergeCommand(), newInfoCommand(), newPlanCommand())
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
	}
	return args
}
