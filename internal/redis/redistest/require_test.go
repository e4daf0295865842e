package redistest

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// A recorder ends its goroutine as a test does, and says how.
type recorder struct {
	testing.TB
	ending chan string
}

func (r recorder) Skip(args ...any)  { r.end("skip: ", args) }
func (r recorder) Fatal(args ...any) { r.end("fail: ", args) }

func (r recorder) end(how string, args []any) {
	r.ending <- how + fmt.Sprint(args...)
	runtime.Goexit()
}

func TestAMissingServerSkipsUnlessRequired(t *testing.T) {
	if testing.Short() {
		t.Skip("-short skips before it looks for a server")
	}
	t.Setenv("PATH", t.TempDir())
	for required, want := range map[string]string{"": "skip: ", "1": "fail: "} {
		t.Setenv("CUCKOO_REQUIRE_REDIS", required)
		r := recorder{t, make(chan string)}
		go func() {
			Require(r, Start)
			r.ending <- "a server"
		}()
		if got := <-r.ending; !strings.HasPrefix(got, want) || !strings.Contains(got, "apt-get install redis-server") {
			t.Errorf("CUCKOO_REQUIRE_REDIS=%q gave %q, want %q and how to install the server", required, got, want)
		}
	}
}
