package filter_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// A module enters a user's go.mod only by providing a package that the user's
// program builds with, so this list decides both.
func TestUsersInheritNothingOfRedisOrTheCommand(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("it runs the go command")
	}
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}").Output()
	allowed := []string{"github.com/dchest/siphash", "github.com/klauspost/cpuid/v2", "github.com/zeebo/xxh3", "golang.org/x/exp", "golang.org/x/sys"}
	modules := strings.Fields(string(out))
	if err != nil || len(modules) == 0 || slices.ContainsFunc(modules, func(m string) bool { return !slices.Contains(allowed, m) }) {
		t.Errorf("package filter needs %v (error %v), and may need only %v", modules, err, allowed)
	}
}
