package redistest

import (
	"errors"
	"os"
	"testing"
)

// SkipUnlessRequired ends a Redis test that lacks something it needs. The test is skipped,
// or fails if CUCKOO_REQUIRE_REDIS=1, as it is in CI.
func SkipUnlessRequired(t testing.TB, reason error) {
	t.Helper()
	if os.Getenv("CUCKOO_REQUIRE_REDIS") == "1" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Require returns the servers that start starts, and closes them when the test ends. It
// skips the test under -short, and calls [SkipUnlessRequired] if redis-server is missing.
func Require[S interface{ Close() }](t testing.TB, start func(settings ...string) (S, error), settings ...string) S {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the tests that need a Redis server")
	}
	s, err := start(settings...)
	if errors.Is(err, ErrNoBinary) {
		SkipUnlessRequired(t, err)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}
