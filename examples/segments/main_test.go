package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func Example() {
	main()
	// Output:
	// 500 filters in 238494 bytes
	// user/41: read segments [0 311 435 485]
	// user/77777: read segments [388]
	// user/none: read segments []
}

func TestEveryKeyLeadsToItsSegmentAndFewOthers(t *testing.T) {
	path := filepath.Join(t.TempDir(), "index")
	if err := run(path); err != nil {
		t.Fatal(err)
	}
	file, _ := os.ReadFile(path)
	all, err := open(file)
	if _, cut := open(file[:len(file)-1]); err != nil || cut == nil {
		t.Fatalf("the file gave %v, and cut short %v", err, cut)
	}
	others := 0
	for i := 0; i < 100_000; i += 50 {
		found := all.find(fmt.Sprint("user/", i))
		if others += len(found) - 1; !slices.Contains(found, i/200) {
			t.Fatalf("key %d leads to %v", i, found)
		}
	}
	if others > 1100 { // 0.1 % of 2,000 times 499, and three standard deviations
		t.Errorf("%d other segments would be read", others)
	}
}
