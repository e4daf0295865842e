package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
)

// A memory is the flags that say what uniq remembers, and where.
type memory struct {
	size
	state string
	ttl   time.Duration
}

// claim checks the flags, and waits for the state file if there is one.
func (m *memory) claim(cmd *cobra.Command) (target, error) {
	switch err := m.check(cmd); {
	case err != nil:
		return target{}, err
	case cmd.Flags().Changed("ttl") && m.ttl <= 0:
		return target{}, errors.New("--ttl must be positive")
	case !cmd.Flags().Changed("state"):
		return target{}, nil
	case m.state == "-":
		return target{}, errors.New("--state must be a file, since lines take both streams")
	}
	return claim(m.state)
}

// open returns the filter in the state file, or a new one.
func (m *memory) open(cmd *cobra.Command, state target) (set, error) {
	if state.occupied() {
		seen, err := load(m.state)
		if err != nil {
			return nil, err
		}
		if err := m.agree(cmd, seen); err != nil {
			return nil, fmt.Errorf("%s %w: leave the flag out, or name a new file", m.state, err)
		}
		return seen, nil
	}
	const overhead = 1.5 // of either kind, over a plain table
	switch _, err := m.plan(overhead); {
	case err != nil:
		return nil, err
	case m.ttl == 0:
		return filter.NewGrowing[[]byte](max(int(m.capacity), m.firstCapacity()), float64(m.rate))
	case m.capacity == 0:
		return nil, errors.New("--ttl needs a --capacity: the most distinct lines in that time, such as 1M")
	}
	return filter.NewExpiring[[]byte, uint32](int(m.capacity), m.ttl, filter.WithFalsePositiveRate(float64(m.rate)))
}

// firstCapacity is the least size at which a Growing filter starts. A larger one saves
// each lookup a table, but makes a larger file, and at a low rate cannot grow as far.
func (m *memory) firstCapacity() int {
	if m.state != "" || m.rate < defaultRate {
		return 1 << 15
	}
	return 1_000_000
}

// agree checks that the saved filter does what the flags ask.
func (m *memory) agree(cmd *cobra.Command, seen set) error {
	e, expires := seen.(*expiring)
	_, grows := seen.(*growing)
	switch {
	case m.ttl != 0 && !expires:
		return errors.New("was made with no --ttl")
	case m.ttl != 0 && m.ttl != e.TTL():
		return fmt.Errorf("has a --ttl of %v", e.TTL())
	case !grows && int(m.capacity) > seen.Stats().Cap:
		return fmt.Errorf("has a --capacity of %s", grouped(seen.Stats().Cap))
	case !cmd.Flags().Changed("rate"):
		return nil
	}
	info, err := inspect(m.state)
	if err == nil && info.Plan.FalsePositiveRate > float64(m.rate) {
		err = fmt.Errorf("has a --rate of %.2g", info.Plan.FalsePositiveRate)
	}
	return err
}

// A preview finds the keys that InsertUniqueBatch would add, and changes nothing.
type preview struct {
	keys [][]byte // the new ones

	recent        *fixed // tells the repeats within a batch
	absent, first []bool
}

// find appends to dst whether each key is new.
func (p *preview) find(seen set, dst []bool, keys [][]byte) (_ []bool, err error) {
	p.absent, p.keys = seen.ContainsBatch(p.absent[:0], keys), p.keys[:0]
	for i, key := range keys {
		if p.absent[i] = !p.absent[i]; p.absent[i] {
			p.keys = append(p.keys, key)
		}
	}
	if p.recent == nil || p.recent.Cap() < 2*len(p.keys) { // At half load it does not fail.
		if p.recent, err = filter.New[[]byte, uint32](4*len(p.keys) + 1024); err != nil {
			return dst, err
		}
	}
	p.recent.Reset()
	p.first, err = p.recent.InsertUniqueBatch(p.first[:0], p.keys)
	if p.keys = p.keys[:0]; err != nil {
		return dst, err
	}
	first := p.first
	for i, fresh := range p.absent {
		if fresh {
			fresh, first = first[0], first[1:]
		}
		if dst = append(dst, fresh); fresh {
			p.keys = append(p.keys, keys[i])
		}
	}
	return dst, nil
}
