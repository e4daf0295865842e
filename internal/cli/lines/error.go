package lines

import (
	"errors"
	"fmt"
	"io/fs"
)

var (
	// ErrNotText reports an input that is an archive, damaged, or otherwise without lines.
	ErrNotText = errors.New("not readable as text")
	// ErrTooLong reports a line of more than [MaxLength] bytes.
	ErrTooLong = fmt.Errorf("%w: the line is longer than 64 MiB; split it, or leave this input out", ErrNotText)
)

// An Error is a failure at a known place in the input.
type Error struct {
	Name string // a path, or [Stdin]
	Line int64  // counted from 1; 0 if the input could not be opened
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.Name, e.Err)
	}
	return fmt.Sprintf("%s: line %d: %v", e.Name, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// inputError keeps only the cause of a file system error, which would otherwise
// repeat the path and add the name of a system call.
func inputError(name string, line int64, err error) error {
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return &Error{Name: name, Line: line, Err: err}
}
