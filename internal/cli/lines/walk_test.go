package lines

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// tree makes a folder of files that each hold their own name, with no newline.
func tree(t *testing.T, names ...string) string {
	t.Helper()
	root := t.TempDir()
	for _, name := range names {
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(name), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

func symlink(t *testing.T, target, link string) {
	t.Helper()
	if err := os.Symlink(target, link); err != nil {
		t.Skipf("no symbolic links here: %v", err)
	}
}

func each(paths []string, stdin io.Reader, fn func(line []byte) error) error {
	return Walk(paths, stdin, func(name string, r io.Reader) error { return NewReader(name, r).Each(fn) })
}

func wantLines(t *testing.T, want string, paths ...string) {
	t.Helper()
	var got []string
	err := each(paths, strings.NewReader("piped"), func(line []byte) error {
		got = append(got, string(line))
		return nil
	})
	if err != nil || strings.Join(got, " ") != want {
		t.Errorf("each(%q) gave %q, %v; want %q", paths, got, err, want)
	}
}

func TestOrderOfInputs(t *testing.T) {
	root := tree(t, "c", "b/z", "b/y/x", "a", ".hidden")
	wantLines(t, ".hidden a b/y/x b/z c", root)
	wantLines(t, "c piped a", filepath.Join(root, "c"), "-", filepath.Join(root, "a"))
	wantLines(t, "piped")
	wantLines(t, "", t.TempDir())
}

func TestLinks(t *testing.T) {
	root := tree(t, "in/a", "outside")
	symlink(t, "in", filepath.Join(root, "alias"))
	symlink(t, ".", filepath.Join(root, "in", "cycle"))
	symlink(t, filepath.Join("..", "outside"), filepath.Join(root, "in", "file"))
	wantLines(t, "in/a outside", filepath.Join(root, "alias"))
}

func TestMissingPathIsNamedOnce(t *testing.T) {
	root := t.TempDir()
	path := filepath.Join(root, "gone")
	check := func(arg string) {
		t.Helper()
		err := each([]string{arg}, nil, nil)
		if !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), path) != 1 {
			t.Errorf("got %v, want ErrNotExist for %s", err, path)
		}
	}
	check(path)
	symlink(t, "nowhere", path)
	check(root)
}

func TestCallbackErrorGetsItsPlace(t *testing.T) {
	refused := errors.New("refused")
	err := each(nil, strings.NewReader("good\nbad\nbad\n"), func(line []byte) error {
		if string(line) == "bad" {
			return refused
		}
		return nil
	})
	if !errors.Is(err, refused) || err.Error() != "standard input: line 2: refused" {
		t.Errorf("got %v, want the refusal at line 2", err)
	}
}
