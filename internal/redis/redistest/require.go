package redistest

import (
	"errors"
	"os"
	"testing"
)

// Require returns what start does, and closes it when the test ends. It skips
// the test under -short, and also if there is no server to start, unless
// CUCKOO_REQUIRE_REDIS=1 makes that a failure.
func Require[S interface{ Close() }](t testing.TB, start func(settings ...string) (S, error), settings ...string) S {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the tests that need a Redis server")
	}
	s, err := start(settings...)
	if errors.Is(err, ErrNoBinary) && os.Getenv("CUCKOO_REQUIRE_REDIS") != "1" {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}
