package main

import (
	"fmt"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// A stream gives an Expiring filter n new keys in each ttl, by a clock that it moves.
type stream struct {
	*filter.Expiring[[]byte, uint32]
	n, sent int
	now     time.Time
}

const streamRate, streamGap = 0.001, time.Millisecond

func newStream(n int) *stream {
	s := &stream{n: n, now: time.Now()}
	s.Expiring = side.Must(filter.NewExpiring[[]byte, uint32](n, time.Duration(n)*streamGap,
		filter.WithFalsePositiveRate(streamRate), filter.WithClock(func() time.Time { return s.now })))
	s.send(2*n, s.batch)
	return s
}

func (s *stream) send(n int, work func([][]byte) int) float64 {
	ns, _ := keys.Words.Time(keys.Stored, s.sent, n, work)
	s.sent += n
	return ns
}

func (s *stream) batch(keys [][]byte) int {
	s.now = s.now.Add(time.Duration(len(keys)) * streamGap)
	return side.Must(s.InsertBatch(keys))
}

func (s *stream) single(keys [][]byte) int {
	for i, key := range keys {
		if i%64 == 0 {
			s.now = s.now.Add(time.Duration(min(64, len(keys)-i)) * streamGap)
		}
		side.Must(0, s.Insert(key))
	}
	return 0
}

// A churn is a Concurrent at a stream's mean load, kept there by deletes that are not timed.
type churn struct {
	*filter.Concurrent[[]byte, uint32]
	held, sent int
}

func newChurn(n int) *churn {
	c := &churn{side.Must(filter.NewConcurrent[[]byte, uint32](n+n/12, filter.WithFalsePositiveRate(streamRate))), n + n/24, n + n/24}
	keys.Words.Time(keys.Stored, 0, c.held, c.batch)
	return c
}

func (c *churn) send(n int, work func([][]byte) int) (ns float64) {
	const step = 4 * keys.Chunk
	for range n / step {
		keys.Words.Time(keys.Stored, c.sent-c.held, step, c.DeleteBatch)
		spent, _ := keys.Words.Time(keys.Stored, c.sent, step, work)
		ns, c.sent = ns+spent/float64(n/step), c.sent+step
	}
	return ns
}

func (c *churn) batch(keys [][]byte) int { return side.Must(c.InsertBatch(keys)) }

func (c *churn) single(keys [][]byte) int {
	for _, key := range keys {
		side.Must(0, c.Insert(key))
	}
	return 0
}

func (r run) expiring() {
	report.Table("Expiring at 0.1 %, words, at capacity: time relative to Concurrent at the same load factor (lower is faster)", "keys", "bits per key",
		"lookup, system clock", "lookup, fake clock", "batch lookup", "insert, fake clock", "batch insert")
	var s *stream
	for _, n := range []int{250_000, 10_000_000} {
		c, dst, now := newChurn(n), make([]bool, 0, keys.Chunk), time.Now()
		lookUp := func(work func([][]byte) int) func(int) float64 { return timeLookups(keys.Words, n, work) }
		filled := func(clock filter.Option) (*filter.Expiring[[]byte, uint32], func(int) float64) {
			e := side.Must(filter.NewExpiring[[]byte, uint32](n, time.Hour, filter.WithFalsePositiveRate(streamRate), clock))
			keys.Words.Time(keys.Stored, 0, c.held, func(keys [][]byte) int { return side.Must(e.InsertBatch(keys)) })
			return e, lookUp(func(keys [][]byte) int {
				var hits side.Hits
				for _, key := range keys {
					hits.If(e.Contains(key))
				}
				return hits.Len()
			})
		}
		e, bySystem := filled(nil)
		_, byVariable := filled(filter.WithClock(func() time.Time { return now }))
		reads := report.Race(r.rounds, lookUp(func(keys [][]byte) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(c.Contains(key))
			}
			return hits.Len()
		}), bySystem, byVariable, lookUp(func(keys [][]byte) int { return side.Trues(c.ContainsBatch(dst, keys)) }),
			lookUp(func(keys [][]byte) int { return side.Trues(e.ContainsBatch(dst, keys)) }))
		s = newStream(n)
		period := max(n/12, 100_000) // in which the load rises and falls once
		writes := report.Race(r.rounds,
			func(int) float64 { return c.send(period, c.single) }, func(int) float64 { return s.send(period, s.single) },
			func(int) float64 { return c.send(period, c.batch) }, func(int) float64 { return s.send(period, s.batch) })
		report.Row(n, fmt.Sprintf("%.2f", 8*float64(e.Stats().Bytes)/float64(n)), reads[1].Over(reads[0]), reads[2].Over(reads[0]),
			reads[4].Over(reads[3]), writes[1].Over(writes[0]), writes[3].Over(writes[2]))
		defer fmt.Printf("With %d keys, in ns: lookups %v, inserts %v.\n", n, reads, writes)
	}
	r.pauses(s)
}

// pauses times the first insert after an idle period, and single ones in steady traffic.
func (r run) pauses(s *stream) {
	key := []byte("after idling")
	pause := func() float64 {
		start := time.Now()
		side.Must(0, s.Insert(key))
		return float64(time.Since(start))
	}
	var steady report.Samples
	s.send(s.n/12, func(keys [][]byte) int {
		for _, key = range keys {
			s.now = s.now.Add(streamGap)
			steady = append(steady, pause()/1e3)
		}
		return 0
	})
	report.Table(fmt.Sprintf("The first insert after an idle period, with %d keys", s.n), "idle time, in twelfths of the ttl", "µs")
	for _, twelfths := range []time.Duration{1, 3, 6, 9, 24} {
		times := make(report.Samples, min(r.rounds, 3))
		for i := range times {
			s.now = s.now.Add(s.TTL() * twelfths / 12)
			times[i] = pause() / 1e3
			s.send(s.n+s.n/12, s.batch)
		}
		report.Row(int(twelfths), times.Spread())
	}
	fmt.Printf("\nIn steady traffic, 999 inserts of 1,000 take at most %.1f µs.\n", steady.Quantile(0.999))
}

// shortTTLs inserts new keys in a loop, by the system's clock.
func (r run) shortTTLs() {
	const capacity = 10_000_000
	report.Table("Inserts of integers in a loop, into an Expiring filter for 10 million (lower is faster)", "ttl", "ns per key", "time relative to a ttl of an hour")
	ttls, entrants := []time.Duration{time.Hour, 250 * time.Millisecond, 20 * time.Millisecond}, []func(int) float64{}
	for _, ttl := range ttls {
		entrants = append(entrants, func(int) float64 {
			e := side.Must(filter.NewExpiring[uint64, uint32](capacity, ttl, filter.WithFalsePositiveRate(streamRate)))
			insert := func(keys []uint64) int {
				for _, key := range keys {
					side.Must(0, e.Insert(key))
				}
				return 0
			}
			const n = 2_000_000 // The first so many take longer than the short TTLs, and are not timed.
			keys.Uint64.Time(keys.Stored, 0, n, insert)
			ns, _ := keys.Uint64.Time(keys.Stored, n, n, insert)
			return ns
		})
	}
	all := report.Race(r.rounds, entrants...)
	for i, ttl := range ttls {
		report.Row(ttl, all[i], all[i].Over(all[0]))
	}
}
