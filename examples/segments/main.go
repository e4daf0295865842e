// Command segments keeps a filter for each segment of a store, all in one file, and asks
// them which segments are worth reading for a key. Each filter is opened once and kept, because
// filter.View verifies all its bytes. With only a few dozen keys in a segment, a filter's 136 bytes of
// overhead outweigh its table.
package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"github.com/cuckoo/cuckoo/filter"
)

// write saves the filter of each segment's keys, after its length.
func write(path string, segments [][]string) error {
	var file []byte
	for _, keys := range segments {
		f, err := filter.Build[string, uint16](slices.Values(keys), filter.WithFalsePositiveRate(0.001))
		if err != nil {
			return err
		}
		saved, err := f.MarshalBinary()
		if err != nil {
			return err
		}
		file = append(binary.AppendUvarint(file, uint64(len(saved))), saved...)
	}
	return os.WriteFile(path, file, 0o600)
}

// An index has a filter for each segment.
type index []*filter.Mapped[string, uint16]

// open copies no table, so file might as well be mapped.
func open(file []byte) (all index, err error) {
	for len(file) > 0 {
		size, n := binary.Uvarint(file)
		if n <= 0 || size > uint64(len(file)-n) {
			return nil, errors.New("the index is cut short")
		}
		f, err := filter.View[string, uint16](file[n:][:size])
		if err != nil {
			return nil, fmt.Errorf("segment %d: %w", len(all), err)
		}
		all, file = append(all, f), file[n:][size:]
	}
	return all, nil
}

// find returns the segments that may have key, and hashes it once.
func (all index) find(key string) (segments []int) {
	if len(all) == 0 {
		return nil
	}
	hashed := all[0].Hash(key)
	for i, f := range all {
		if f.ContainsHashed(hashed) {
			segments = append(segments, i)
		}
	}
	return segments
}

func run(path string) error {
	segments := make([][]string, 500)
	for i := range 100_000 {
		segments[i/200] = append(segments[i/200], fmt.Sprint("user/", i))
	}
	if err := write(path, segments); err != nil {
		return err
	}
	file, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	all, err := open(file)
	if err != nil {
		return err
	}
	fmt.Printf("%d filters in %d bytes\n", len(all), len(file))
	for _, key := range []string{"user/41", "user/77777", "user/none"} {
		fmt.Printf("%s: read segments %v\n", key, all.find(key))
	}
	return nil
}

func main() {
	folder, err := os.MkdirTemp("", "segments")
	if err == nil {
		err = errors.Join(run(filepath.Join(folder, "index")), os.RemoveAll(folder))
	}
	if err != nil {
		log.Fatal(err)
	}
}
