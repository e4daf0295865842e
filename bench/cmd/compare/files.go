package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// A step is one way to move a gibibyte, and what it cost each time.
type step struct {
	name      string
	base      int // the step to compare with
	run       func() error
	ms, bytes report.Samples
}

func (s *step) measure() {
	debug.FreeOSMemory() // so that each pays for fresh pages
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	err := s.run()
	s.ms = append(s.ms, side.Must(time.Since(start), err).Seconds()*1000)
	runtime.ReadMemStats(&after)
	s.bytes = append(s.bytes, float64(after.TotalAlloc-before.TotalAlloc))
}

func writeAndSync(path string, data []byte) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Sync(), f.Close())
}

// files saves and loads tables of 1 GiB, in the temporary folder. Reads come
// from the page cache, which is the harder case for a ratio.
func (r run) files() {
	folder := side.Must(os.MkdirTemp("", "compare"))
	defer func() { _ = os.RemoveAll(folder) }()
	plain, saved := filepath.Join(folder, "plain"), filepath.Join(folder, "saved")
	report.Table("Files of 1 GiB", "layout", "step", "ms", "time relative to plain I/O", "MiB allocated")
	for i, layout := range []filter.Option{filter.WithFingerprintBits(16), filter.WithSemiSorting()} {
		f := side.Must(filter.New[uint64, uint32](0, filter.WithFingerprintBits(17), layout, filter.WithBuckets(1<<27)))
		keys.Uint64.Time(keys.Stored, 0, 1<<24, side.Batch(f).Insert) // the work does not depend on the load
		data := side.Must(f.MarshalBinary())
		steps := []*step{
			{name: "write and sync", run: func() error { return writeAndSync(plain, data) }},
			{name: "SaveFile", run: func() error { return f.SaveFile(saved) }},
			{name: "os.ReadFile", base: 2, run: func() error { _, err := os.ReadFile(plain); return err }},
			{name: "LoadFile", base: 2, run: func() error { _, err := filter.LoadFile[uint64, uint32](saved); return err }},
			{name: "MapFile", base: 2, run: func() error { return side.Must(filter.MapFile[uint64, uint32](saved)).Close() }},
		}
		for range r.rounds {
			for _, s := range steps {
				s.measure()
			}
		}
		for _, s := range steps {
			report.Row([]string{"16 bits", "17 bits, semi-sorted"}[i], s.name, s.ms, s.ms.Over(steps[s.base].ms), fmt.Sprintf("%.2f", s.bytes.Median()/(1<<20)))
		}
	}
}
