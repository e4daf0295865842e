//go:build amd64 && !purego

package property_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
)

// Operations on one key are portable Go on every CPU. So where batches equal
// them, as this process shows for its own path, that path equals the portable
// one. The CPU's features are read at start-up: other paths need other processes.
func TestEachCPUPathEqualsPortable(t *testing.T) {
	t.Parallel()
	for name, path := range map[string]struct {
		godebug string
		differs bool
	}{
		"avx2":     {"cpu.avx512f=off", cpu.X86.HasAVX512F},
		"portable": {"cpu.avx2=off", cpu.X86.HasAVX2},
	} {
		t.Run(name, func(t *testing.T) {
			if !path.differs {
				t.Skip("this CPU has no faster path to turn off")
			}
			cmd := exec.Command(os.Args[0], "-test.run=^TestBatchEqualsSingle", "-test.v", "-rapid.checks=30")
			cmd.Env = append(os.Environ(), "GODEBUG="+path.godebug)
			if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "--- PASS: TestBatchEqualsSingleInEveryTable") {
				t.Fatalf("%v\n%s", err, out[max(0, len(out)-4000):])
			}
		})
	}
}
