package main

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
)

func blocklist(stdin string, args ...string) (string, error) {
	var out strings.Builder
	err := run(args, strings.NewReader(stdin), &out, &out)
	return out.String(), err
}

func TestBuildThenCheck(t *testing.T) {
	t.Chdir(t.TempDir())
	list := "\ufeffbad.example\r\n" + strings.Repeat("worse.example\r\n", 20) + "worst.example"
	if out, err := blocklist(list, "build", "-o", "hosts"); err != nil || !strings.HasPrefix(out, "hosts: 3 keys") {
		t.Fatalf("build gave %q, %v", out, err)
	}
	const want = "listed\tbad.example\nclear\tgood.example\nlisted\tworst.example\n"
	if out, err := blocklist("", "check", "hosts", "bad.example", "good.example", "worst.example"); err != nil || out != want {
		t.Errorf("arguments gave %q, %v", out, err)
	}
	if out, err := blocklist("bad.example\r\ngood.example\nworst.example", "check", "hosts"); err != nil || out != want {
		t.Errorf("standard input gave %q, %v", out, err)
	}
}

func TestMistakesAreNamedAndLoseNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("list", []byte("bad.example\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for args, want := range map[string]error{
		"": errUsage, "check": errUsage, "build list": errUsage, "build -x": errUsage,
		"publish": errUsage, "publish missing": os.ErrNotExist, "edge -every 0": errUsage,
		"build -rate 0 -o out list": filter.ErrInvalid, "build -o list missing": os.ErrNotExist,
		"check list key": filter.ErrCorrupt, "check missing key": os.ErrNotExist,
	} {
		if _, err := blocklist("", strings.Fields(args)...); !errors.Is(err, want) {
			t.Errorf("%q gave %v, want %v", args, err, want)
		}
	}
	if _, err := blocklist("", "build", "-o", "list", "."); err == nil || !strings.Contains(err.Error(), "overwritten") {
		t.Errorf("building over a list gave %v", err)
	}
	if list, err := os.ReadFile("list"); err != nil || string(list) != "bad.example\n" {
		t.Errorf("the list is now %q: %v", list, err)
	}
}

func TestDoubtfulListsGetAWarning(t *testing.T) {
	for list, want := range map[string]string{"": "empty", "m\xfcnchen\n": "--encoding", "a\nb\rc\n": "CR", "a \n": "space"} {
		t.Chdir(t.TempDir())
		if out, err := blocklist(list, "build", "-o", "hosts"); err != nil || !strings.Contains(out, "warning") || !strings.Contains(out, want) {
			t.Errorf("%q gave %q, %v", list, out, err)
		}
	}
}

func TestItBehavesAsShellToolsDo(t *testing.T) {
	t.Chdir(t.TempDir())
	if _, err := blocklist("m\xfcnchen\r", "build", "-", "--encoding", "windows-1252", "-rate", "0.01%", "-o", "hosts"); err != nil {
		t.Fatal(err)
	}
	if _, err := blocklist("", "build", "-o", "hosts"); err == nil {
		t.Error("an empty list replaced a filter")
	}
	if out, err := blocklist("", "check", "hosts", "münchen", "-h"); err != nil || out != "listed\tmünchen\nclear\t-h\n" {
		t.Errorf("check gave %q, %v", out, err)
	}
	if out, err := blocklist("", "check", "-h"); err != nil || out != usage+"\n" {
		t.Errorf("check -h gave %q, %v", out, err)
	}
	out, _ := blocklist("a", "build", "-o", "-")
	if list, err := filter.View[string, uint32]([]byte(out)); err != nil || !list.Contains("a") {
		t.Errorf("-o - wrote %q: %v", out, err)
	}
}
