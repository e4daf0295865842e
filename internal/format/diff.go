package format

import (
	"iter"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/rice"
)

// This file has diffs: the entries to remove from one table and add to it, so that it equals another.

// The first word of a diff's body.
const (
	diffOfChanges = iota
	diffOfWholeTable
)

// DiffImage returns the diff that turns base into result, which spec describes. Their geometries must have no
// Difference.
func DiffImage(spec Spec, base, result *core.Table) *Image {
	g, entries := result.Geometry(), uint64(result.Len())
	spec.BloomFallback = false
	im := &Image{Header: Header{Kind: KindDiff, Spec: spec, Compressed: true, Entries: entries, BaseEntries: uint64(base.Len())}}
	im.Digest, im.BaseDigest = g.ByPair().Digest(result.Spans()), base.Geometry().ByPair().Digest(base.Spans())
	if removed, added, ok := changes(base, result); ok {
		im.AddWords(diffOfChanges, removed.count, added.count)
		im.body = append(im.body, part{list: removed.data}, part{list: added.data})
	} else {
		im.AddWords(diffOfWholeTable)
		im.AddTable(TableOf(g, entries), result.Spans()...)
	}
	return im
}

type encodedList struct {
	data  []byte
	count uint64
}

// changes returns the entries that only base has, and those that only result has. It is not ok if the whole table
// is shorter, or if a receiver might not find a place for the new entries.
func changes(base, result *core.Table) (removed, added encodedList, ok bool) {
	g := result.Geometry()
	// A change costs more bits than an entry of the whole table. Beyond this many, listing them would also take
	// more memory than the table.
	onlyBase, onlyResult, ok := difference(base, result, int(min(uint64(result.Len()), max(g.Bytes()/16, 1<<16))))
	receiverSearches := len(onlyResult) > 0 || g.Shape().Slots < base.Geometry().Shape().Slots
	if !ok || receiverSearches && !g.CanBePlacedAgain(uint64(result.Len())) {
		return removed, added, false
	}
	limit := g.ByPair().Limit()
	encode := func(numbers []uint64) (encodedList, rice.Reader) {
		count := uint64(len(numbers))
		w := rice.NewWriter(count, limit)
		w.Add(numbers...)
		return encodedList{w.Bytes(), count}, rice.NewReader(w.Bytes(), count, limit)
	}
	change := core.Change{Additions: uint64(len(onlyResult))}
	removed, change.Removed = encode(onlyBase)
	added, change.Added = encode(onlyResult)
	if uint64(len(removed.data)+len(added.data)) > rice.MaxBytes(uint64(result.Len()), limit) {
		return removed, added, false
	}
	trial := base.Clone()
	return removed, added, trial.ApplyChange(change, g, core.WriterEffort)
}

// difference returns the numbers of the entries that only one of two tables has, unless there are more than most.
func difference(a, b *core.Table, most int) (onlyA, onlyB []uint64, ok bool) {
	next, stop := iter.Pull(a.Geometry().ByPair().Sorted(a.Spans(), uint64(a.Len())))
	defer stop()
	inA, moreInA := next()
	// skipTo moves the numbers of a that are less than n to onlyA, and reports whether the next one is n.
	skipTo := func(n uint64) bool {
		for moreInA && len(onlyA) <= most {
			switch {
			case len(inA) == 0:
				inA, moreInA = next()
			case inA[0] < n:
				onlyA, inA = append(onlyA, inA[0]), inA[1:]
			default:
				return inA[0] == n
			}
		}
		return false
	}
	for inB := range b.Geometry().ByPair().Sorted(b.Spans(), uint64(b.Len())) {
		for _, n := range inB {
			if inBoth := skipTo(n); inBoth {
				inA = inA[1:]
			} else {
				onlyB = append(onlyB, n)
			}
		}
		if len(onlyA)+len(onlyB) > most {
			return nil, nil, false
		}
	}
	skipTo(b.Geometry().ByPair().Limit())
	return onlyA, onlyB, len(onlyA)+len(onlyB) <= most
}

// ApplyDiff applies the diff whose header and body are given to t, which gets geometry g. After an error, t has
// its old entries.
func ApplyDiff(t *core.Table, g *core.Geometry, h Header, body *Reader) error {
	switch digest, entries := t.Geometry().ByPair().Digest(t.Spans()), uint64(t.Len()); {
	case digest == h.BaseDigest && entries == h.BaseEntries:
	case digest == h.Digest && entries == h.Entries:
		return fault.ErrAlreadyApplied
	default:
		return fault.Incompatible("the diff is for a filter with other keys: apply the diffs before it, or load the whole filter again")
	}
	var form uint64
	if err := body.Words(&form); err != nil {
		return err
	}
	switch form {
	case diffOfChanges:
		return applyChanges(t, g, h, body)
	case diffOfWholeTable:
		return replaceTable(t, g, h, body)
	}
	return fault.Corrupt("a diff cannot have form %d", form)
}

var errWrongResult = fault.Corrupt("the diff does not lead to the filter that it describes")

func applyChanges(t *core.Table, g *core.Geometry, h Header, body *Reader) (err error) {
	var removals uint64
	var c core.Change
	if err := body.Words(&removals, &c.Additions); err != nil {
		return err
	}
	if c.Removed, err = body.list(removals, g.ByPair().Limit()); err != nil {
		return err
	}
	if c.Added, err = body.list(c.Additions, g.ByPair().Limit()); err != nil {
		return err
	}
	if err := body.End(); err != nil {
		return err
	}
	digest, verified := h.BaseDigest, c
	for number := range verified.Removed.All {
		digest -= core.DigestOf(number)
	}
	for number := range verified.Added.All {
		digest += core.DigestOf(number)
	}
	switch {
	case !verified.Removed.Complete() || !verified.Added.Complete():
		return errBadList
	case digest != h.Digest || h.BaseEntries-removals+c.Additions != h.Entries:
		return errWrongResult
	}
	if applied := t.ApplyChange(c, g, core.ReaderEffort); !applied {
		return fault.Corrupt("the diff removes entries that the filter lacks, or adds entries that do not fit: load the whole filter again")
	}
	return nil
}

func replaceTable(t *core.Table, g *core.Geometry, h Header, body *Reader) error {
	data, err := body.Table(TableOf(g, h.Entries))
	if err == nil {
		err = body.End()
	}
	if err != nil {
		return err
	}
	next := core.TableOver(g, data, int(h.Entries), t.Rejected())
	if g.ByPair().Digest(next.Spans()) != h.Digest {
		return errWrongResult
	}
	*t = next
	return nil
}
