package filter_test

import (
	"os/exec"
	"strings"
	"testing"
)

func TestVetReportsACopyOfAnyKind(t *testing.T) {
	if testing.Short() {
		t.Skip("runs go vet")
	}
	out, _ := exec.Command("go", "vet", "./testdata/copied").CombinedOutput()
	for _, kind := range []string{"Filter", "Concurrent", "Growing", "Expiring", "Rotating", "Mapped"} {
		if !strings.Contains(string(out), "copies lock value to copyOf"+kind) {
			t.Errorf("nothing about a %s in:\n%s", kind, out)
		}
	}
}
