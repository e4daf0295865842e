package main

import (
	"strings"
	"testing"
)

func TestOnlyXORRoundsUpToAPowerOfTwo(t *testing.T) {
	var out strings.Builder
	if err := compare(&out, 70_000); err != nil {
		t.Fatal(err)
	}
	buckets := map[string]string{}
	for line := range strings.Lines(out.String()) {
		fields := strings.Fields(line)
		buckets[fields[0]] = fields[1]
	}
	for name, want := range map[string]string{"xor": "32768", "addsub": "18136", "reflect": "18135", "oddeven": "18136"} {
		if buckets[name] != want {
			t.Errorf("%s has %q buckets, want %s:\n%s", name, buckets[name], want, &out)
		}
	}
	if err := compare(&out, 0); err == nil {
		t.Error("no error for 0 keys")
	}
}
