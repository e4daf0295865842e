package redistable

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// Creating and dropping take no lock, so any client can finish what another
// began, and any may be arbitrarily late. Both follow one rule: look at a shard,
// then confirm that the description has not moved on, then act on the shard only
// if it still looks the same. A late client can thus touch no shard that a live
// filter has used.

// A look is what swap.lua sees of a key.
type look string

const (
	missing look = ""
	foreign look = "?"
)

func holding(tail string) look { return look("=" + tail) }

// claimed reports whether l is a claim on a shard's key, which holds no data.
func (l look) claimed() bool { return strings.HasSuffix(string(l), claimMark) }

// claimMark ends a claim. It is even, and a token is odd.
const claimMark = "."

// descriptionSpan is more than any description takes.
const descriptionSpan = 1<<20 + 1

func swap(key string, span int, action string, seen look, args ...any) *call {
	script, p := swapScript, change
	switch action {
	case "build", "upload":
		script = growScript
	case "look":
		p = survey
	}
	c := script.call(p, key, append([]any{span, action, string(seen)}, args...)...)
	c.text = true
	return c
}

// describe acts on the description if it looks as seen, and returns how it looks
// afterwards.
func (s *Store) describe(ctx context.Context, action string, seen look, args ...any) (look, error) {
	c := swap(s.Key, descriptionSpan, action, seen, args...)
	if action == "look" {
		c.purpose = question
	}
	if s.exchange(ctx, c); c.err != nil {
		return missing, keyError(s.Key, c.err)
	}
	return look(c.str), nil
}

func (s *Store) description(ctx context.Context) (look, error) {
	return s.describe(ctx, "look", missing)
}

// parse decodes a description that is not missing.
func (s *Store) parse(l look) (Description, error) {
	if l == foreign {
		return Description{}, fault.Corrupt("%s holds something that is no filter: use another name, or call Remove", s.Key)
	}
	d, err := parseDescription(string(l[1:]))
	if err != nil {
		return Description{}, fmt.Errorf("%s: %w", s.Key, err)
	}
	return d, nil
}

// A span is some shards in a row, and how each last looked.
type span struct {
	first uint32
	looks []look
}

// spanAt returns the span from first, which ends no later than shard end.
func spanAt(first, end uint32) span { return span{first, make([]look, min(ShardsAtOnce, end-first))} }

// An action returns the call to make on a shard, or nil.
type action func(shard uint32, seen look) *call

// each makes the calls of act, updates the looks, and reports whether there were any.
func (s *Store) each(ctx context.Context, sp span, act action) (acted bool, err error) {
	var calls []*call
	var places []int
	for i, seen := range sp.looks {
		if c := act(sp.first+uint32(i), seen); c != nil {
			calls, places = append(calls, c), append(places, i)
		}
	}
	atOnce := ShardsAtOnce
	if len(calls) > 0 && calls[0].script == growScript {
		atOnce = 32 // which a server allocates well within RetryFor
	}
	for i, c := range calls {
		if i%atOnce == 0 {
			s.exchange(ctx, calls[i:min(i+atOnce, len(calls))]...)
		}
		if c.err != nil {
			return false, s.shardError(sp.first+uint32(places[i]), c.err)
		}
		sp.looks[places[i]] = look(c.str)
	}
	return len(calls) > 0, nil
}

// always returns the action that looks at every shard and, if the verb is not
// just "look", does that to those that are missing.
func (s *Store) always(verb string) action {
	return func(shard uint32, _ look) *call { return swap(s.ShardKey(shard), tokenBytes, verb, missing) }
}

// maxPasses is far more than rival clients can make a sweep take, since they all
// work towards the same end.
const maxPasses = 8

var errChurn = errors.New("shards keep vanishing or changing, as when the server evicts one to make room for the next")

// sweep looks at a span and acts on it until act has nothing left to do. It
// stops, and returns false, once the description looks otherwise than given.
func (s *Store) sweep(ctx context.Context, sp span, described look, observe, act action) (bool, error) {
	for range maxPasses {
		if _, err := s.each(ctx, sp, observe); err != nil {
			return false, err
		}
		if now, err := s.description(ctx); err != nil || now != described {
			return false, err
		}
		if acted, err := s.each(ctx, sp, act); err != nil || !acted {
			return err == nil, err
		}
	}
	return false, keyError(s.Key, errChurn)
}
