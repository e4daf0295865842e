package main

import (
	"fmt"
	"log"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/filter"
)

// hugeCapacity is past 2^32, so that slots, keys and bytes all overflow 32 bits.
const hugeCapacity = 4_300_000_000

// fillAndCheck fills one filter to its capacity and looks up every key.
func fillAndCheck(capacity int) error {
	f, err := filter.New[uint64, uint8](capacity, filter.WithBucketSize(8))
	if err != nil {
		return err
	}
	const steps, absent = 50, 10_000_000
	for step := range steps {
		for chunk := range keys.Uint64.Chunks(keys.Stored, f.Len(), capacity*(step+1)/steps-f.Len()) {
			if _, err := f.InsertBatch(chunk); err != nil {
				return fmt.Errorf("key %d of %d: %w", f.Len(), capacity, err)
			}
		}
		log.Printf("inserted %d of %d keys", f.Len(), capacity)
	}
	log.Print("looking up every key")
	found := countFound(f, keys.Stored, capacity)
	report.Table(f.Plan().String(), "slots", "keys stored", "keys found", "load", "false positives", "expected")
	report.Row(f.Plan().Buckets*f.Plan().BucketSize, f.Len(), found, fmt.Sprintf("%.4f", f.LoadFactor()),
		report.Percent(float64(countFound(f, keys.Absent, absent))/absent), report.Percent(f.FalsePositiveRate()))
	if found != capacity {
		return fmt.Errorf("%d keys were lost", capacity-found)
	}
	return nil
}

func countFound(f *filter.Filter[uint64, uint8], order keys.Order, n int) (count int) {
	var answers []bool
	for chunk := range keys.Uint64.Chunks(order, 0, n) {
		answers = f.ContainsBatch(answers[:0], chunk)
		for _, found := range answers {
			if found {
				count++
			}
		}
	}
	return count
}
