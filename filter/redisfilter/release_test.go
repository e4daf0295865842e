package redisfilter

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// releasedClient builds examples/shared as it was in a release.
func releasedClient(t *testing.T, commit string) (path string) {
	if err := exec.Command("git", "cat-file", "-e", commit).Run(); err != nil {
		redistest.SkipUnlessRequired(t, fmt.Errorf("this test needs commit %s, and so a full git clone: %w", commit, err))
	}
	tree := t.TempDir()
	path = filepath.Join(tree, "shared.exe")
	for _, args := range [][]string{
		{"git", "clone", "--quiet", "--shared", "--no-checkout", "../..", tree},
		{"git", "-C", tree, "checkout", "--quiet", "--detach", commit},
		{"go", "build", "-C", tree, "-buildvcs=false", "-o", path, "./examples/shared"},
	} {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Env = append(os.Environ(), "GOFLAGS=") // A release is built with its own go.mod.
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", args, err, out)
		}
	}
	return path
}

func TestAReleasedClientSharesAFilter(t *testing.T) {
	t.Parallel()
	for _, commit := range []string{"84c3437", "7552c61", "05fbe79"} {
		t.Run(commit, func(t *testing.T) { shareWith(t, releasedClient(t, commit)) })
	}
}

func shareWith(t *testing.T, program string) {
	server, client := serve(t)
	const capacity = 40_000
	ctx, lines := t.Context(), make([]string, capacity)
	for i := range lines {
		lines[i] = strconv.Itoa(i)
	}
	old := func(name string, lines []string) (added []string, err error) {
		cmd := exec.Command(program, "-addr", server.Addr, "-name", name, "-capacity", strconv.Itoa(capacity))
		cmd.Stdin = strings.NewReader(strings.Join(lines, "\n"))
		out, err := cmd.Output()
		return strings.Fields(string(out)), err
	}
	early, late := lines[:1000], lines[1000:]
	check(t, errorOf(old("theirs", early)))
	check(t, errorOf(Build[string, uint16](ctx, client, "ours", capacity, slices.Values(early))))

	for _, name := range []string{"theirs", "ours"} {
		f, err := Create[string, uint16](ctx, client, name, capacity)
		check(t, err)
		// They start from opposite ends, so that both add keys.
		var added [2][]string
		together(t, 2, func(i int) (err error) {
			if i == 0 {
				added[0], err = old(name, lines)
				return err
			}
			for at := len(lines) - 1; at >= len(lines)/2 && err == nil; at -= 20 {
				batch := lines[at-19 : at+1]
				var news []bool
				news, err = f.InsertUniqueBatch(ctx, nil, batch)
				for i, line := range batch {
					if news[i] {
						added[1] = append(added[1], line)
					}
				}
			}
			return err
		})
		all := slices.Sorted(slices.Values(slices.Concat(added[:]...)))
		n, err := f.Len(ctx)
		check(t, err)
		if n != len(early)+len(all) || len(slices.Compact(all)) != len(all) || len(all) < len(late)-20 {
			t.Errorf("%s: the clients added %d and %d of %d keys, and Len is %d", name, len(added[0]), len(added[1]), len(late), n)
		}
		if found, err := f.ContainsBatch(ctx, nil, lines); err != nil || trues(found) != len(lines) {
			t.Errorf("%s: found %d of %d keys, with error %v", name, trues(found), len(lines), err)
		}
		if again, err := old(name, lines); err != nil || len(again) > 0 {
			t.Errorf("%s: the released client missed %d keys, with error %v", name, len(again), err)
		}
	}
}
