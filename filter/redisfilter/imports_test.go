package redisfilter

import (
	"os/exec"
	"strings"
	"testing"
)

// A module enters a user's go.mod only by providing a package that the user's
// program builds with, so this list decides both.
func TestPackageFilterNeedsNoRedis(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("it runs the go command")
	}
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "github.com/cuckoo/cuckoo/filter").CombinedOutput()
	if err != nil || !strings.Contains(string(out), "xxh3") || strings.Contains(string(out), "redis") {
		t.Errorf("go list (error %v) should name xxh3 and nothing of Redis:\n%s", err, out)
	}
}
