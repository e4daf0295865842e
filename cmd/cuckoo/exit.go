package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/lines"
	"github.com/cuckoo/cuckoo/internal/osfile"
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

// A signalError reports that a signal has stopped the work.
type signalError struct{ os.Signal }

func (s signalError) Error() string { return s.String() }

// caughtSignals receives the signals that catchSignals has caught.
var caughtSignals = make(chan os.Signal, 1)

// catchSignals keeps SIGINT, SIGTERM and SIGHUP from ending the process until exit is called.
func catchSignals() {
	signal.Notify(caughtSignals, syscall.SIGINT, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // Under nohup, SIGHUP must stay ignored.
		signal.Notify(caughtSignals, syscall.SIGHUP)
	}
}

// An errorList is errors that are each reported on their own.
type errorList []error

func (l errorList) Error() string { return errors.Join(l...).Error() }

// exit reports err, which may be nil, and ends the process.
func exit(err error) {
	errs := errorList{err}
	errors.As(err, &errs)
	var status exitStatus
	var caught signalError
	for _, err := range errs {
		switch {
		case err == nil, errors.As(err, &status), errors.As(err, &caught):
		case osfile.IsBrokenPipe(err):
			status = exitSignalBase + exitStatus(syscall.SIGPIPE)
		default:
			logf("%v", err)
			status = exitError
		}
	}
	if caught.Signal == nil && len(caughtSignals) > 0 {
		caught.Signal = <-caughtSignals
	}
	if caught.Signal != nil {
		dieOf(caught.Signal)
	}
	os.Exit(int(status))
}

// dieOf ends the process by a signal that it has caught. A shell stops its script at Ctrl-C only if
// the command was killed by that signal. If the system cannot do that, the process exits with the status that a shell would report.
func dieOf(sig os.Signal) {
	signal.Reset(sig)
	if self, err := os.FindProcess(os.Getpid()); err == nil && !signal.Ignored(sig) && self.Signal(sig) == nil {
		time.Sleep(time.Second) // Another thread may be the one to receive it.
	}
	os.Exit(int(exitSignalBase) + int(sig.(syscall.Signal)))
}

// libraryTerms removes the prefixes by which a Go program tells the library's errors apart.
var libraryTerms = strings.NewReplacer(filter.ErrInvalid.Error()+": ", "", filter.ErrIncompatible.Error()+": ", "", filter.ErrCorrupt.Error()+": this is not", "this is not", filter.ErrCorrupt.Error()+": ", "damaged: ")

// logf prints a message to standard error. It quotes any argument of the command in it that a
// terminal would not simply show. It ignores a failed write, because there is nowhere else to report it.
func logf(format string, args ...any) {
	message := libraryTerms.Replace(fmt.Sprintf(format, args...))
	for _, arg := range os.Args[1:] {
		if strings.TrimSpace(arg) != "" {
			message = strings.ReplaceAll(message, arg, lines.Printable(arg))
		}
	}
	var safe strings.Builder
	for line := range strings.Lines(message) { // A name can also come from a link, or from within an argument.
		safe.WriteString(lines.Printable(strings.TrimSuffix(strings.ReplaceAll(line, "\t", "  "), "\n")) + "\n")
	}
	_, _ = fmt.Fprint(os.Stderr, "cuckoo: ", safe.String())
}
