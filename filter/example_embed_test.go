package filter_test

import (
	_ "embed"
	"fmt"
	"log"

	"github.com/cuckoo/cuckoo/filter"
)

// SaveFile wrote this filter of "key-0" to "key-139".
//
//go:embed testdata/v1-8-oddeven.cuckoo
var embedded []byte

func ExampleView() {
	known, err := filter.View[string, uint8](embedded)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(known.Len(), known.Contains("key-41"), known.Contains("heron"))
	// Output: 140 true false
}
