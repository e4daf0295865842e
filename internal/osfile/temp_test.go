package osfile

import (
	"errors"
	"io/fs"
	"testing"
)

func TestOnlyATemporaryErrorIsRetried(t *testing.T) {
	results := []error{fs.ErrPermission, fs.ErrPermission, fs.ErrNotExist, nil}
	err := retryWhile(func(err error) bool { return errors.Is(err, fs.ErrPermission) }, func() (err error) {
		err, results = results[0], results[1:]
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
