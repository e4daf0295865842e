package bucket

import (
	"math/bits"
	"sync"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// A Bloom treats the bits of each bucket as a small Bloom filter of fingerprints. The bucket is cut into equal
// parts that one load can read, and a fingerprint selects the same number of bits in each. docs/format.md says
// which. Bits are only ever set.
type Bloom struct {
	Step uint64 // bits from the place of one of a fingerprint's masks to the next
	Used uint64 // the bits of each place that masks can select

	parts, bitsPerPart int
	partBits           uint64
	// maskOf has the mask of each fingerprint for a whole bucket. It is nil unless one load reads a bucket, and
	// fingerprints have at most 16 bits. It makes a lookup twice as fast.
	maskOf []uint64
	// rates gives, for a number of set bits, the chance that a bucket matches an absent key, in units of
	// 1/RateUnit. It is calculated in integers, so that every CPU chooses the same bucket. It rises at each step.
	rates []uint32
}

// RateUnit is a false positive rate of 1. The rates of all the buckets of a table add up to less than 2^63.
const RateUnit = 1 << 30

// maxPartBits is how many bits a load reads, wherever in a byte they begin, rounded down to whole bytes.
const maxPartBits = 56

// Masks is room for the masks of one fingerprint.
type Masks [(MaxSlots*MaxWidth + maxPartBits - 1) / maxPartBits]uint64

// bloomLayouts caches, as layouts does.
var bloomLayouts sync.Map

// BloomLayoutOf returns the layout of the Bloom filter that a table of a valid shape can become. Of its methods,
// only EitherContains, CountEither, ReplaceEither and those that give sizes have a meaning.
func BloomLayoutOf(s Shape) *Layout {
	cached, ok := bloomLayouts.Load(s)
	if !ok {
		l := *LayoutOf(s)
		l.OneWord, l.Packed, l.Sorted.FitsOneLoad, l.Bloom = false, false, false, newBloom(s)
		cached, _ = bloomLayouts.LoadOrStore(s, &l)
	}
	return cached.(*Layout)
}

func newBloom(s Shape) *Bloom {
	parts := int(s.Bits()+maxPartBits-1) / maxPartBits
	// 0.37 bits for each bit of the fingerprint is a compromise between one and four times the capacity.
	f := &Bloom{parts: parts, partBits: s.Bits() / uint64(parts), bitsPerPart: max(1, (37*s.Width+60*parts)/(100*parts))}
	f.Step, f.Used = f.partBits, 1<<f.partBits-1
	f.rates = bloomRates(uint64(parts)*f.partBits, uint64(parts*f.bitsPerPart), uint64(s.MaxFingerprint()))
	if latestStart := 8 - min(8, s.Bits()&-s.Bits()); s.Width <= 16 && latestStart+s.Bits() <= 64 {
		maskOf := make([]uint64, 1<<s.Width)
		var room Masks
		for fp := range maskOf {
			for i, mask := range f.Masks(&room, uint32(fp)) {
				maskOf[fp] |= mask << (uint64(i) * f.partBits)
			}
		}
		f.maskOf, f.Step, f.Used = maskOf, s.Bits(), ^uint64(0)>>(64-uint64(parts)*f.partBits)
	}
	return f
}

// bloomRates returns Bloom.rates for a bucket of n bits, in which each fingerprint selects k. An absent key
// matches if it has the same fingerprint as a stored one, or else if others have set all its bits.
func bloomRates(n, k, fingerprints uint64) []uint32 {
	rates, noSameFingerprint := make([]uint32, n+1), uint64(RateUnit)
	for set := uint64(1); set <= n; set++ {
		allSet := uint64(RateUnit)
		for range k {
			allSet = allSet * set / n
		}
		// It takes n / (k * the unset bits) more fingerprints, on average, to set one more bit.
		noSameFingerprint -= min(noSameFingerprint, noSameFingerprint*n/(k*(n-set+1)*fingerprints))
		rates[set] = max(rates[set-1]+1, uint32(RateUnit-noSameFingerprint*(RateUnit-allSet)/RateUnit))
	}
	return rates
}

// MaskOf returns the mask of each fingerprint if each has only one, and they are kept in a table. Otherwise it
// returns nil.
func (f *Bloom) MaskOf() []uint64 { return f.maskOf }

// Masks returns the bits that fp selects in a bucket, in masks whose places are Step bits apart.
func (f *Bloom) Masks(room *Masks, fp uint32) []uint64 {
	if f.maskOf != nil {
		return f.maskOf[fp:][:1]
	}
	return f.calculateMasks(room, fp)
}

func (f *Bloom) calculateMasks(room *Masks, fp uint32) []uint64 {
	masks, h := room[:f.parts], mix.Uint64(uint64(fp))
	for i := range masks {
		masks[i], h = f.nextMask(h)
	}
	return masks
}

// nextMask returns the mask of one part, and the state from which that of the next part follows.
func (f *Bloom) nextMask(h uint64) (mask, next uint64) {
	for range f.bitsPerPart {
		h *= multiplier
		mask |= f.bitOf(h)
	}
	return mask, h
}

// The multiplier that leads from one selected bit to the next, and its powers.
const (
	multiplier  = 0xd1342543de82ef95
	multiplier2 = multiplier * multiplier % (1 << 64)
	multiplier3 = multiplier2 * multiplier % (1 << 64)
	multiplier4 = multiplier3 * multiplier % (1 << 64)
)

func (f *Bloom) bitOf(h uint64) uint64 { return 1 << (h >> 32 * f.partBits >> 32 & 63) }

// EitherContains reports whether one of the buckets at bits a and b has all the bits that fp selects.
func (f *Bloom) EitherContains(data []byte, a, b uint64, fp uint32) bool {
	if f.maskOf != nil {
		return EitherHasAll(Load(data, a), Load(data, b), f.maskOf[fp])
	}
	var mask, unsetInA, unsetInB uint64
	for h, i := mix.Uint64(uint64(fp)), 0; i < f.parts; i, a, b = i+1, a+f.partBits, b+f.partBits {
		wordA, wordB := Load(data, a), Load(data, b)
		if f.bitsPerPart == 4 { // as for 19 to 23 bits in 4 slots; here no multiplication waits for another
			mask, h = f.bitOf(h*multiplier)|f.bitOf(h*multiplier2)|f.bitOf(h*multiplier3)|f.bitOf(h*multiplier4), h*multiplier4
		} else {
			mask, h = f.nextMask(h)
		}
		unsetInA, unsetInB = unsetInA|mask&^wordA, unsetInB|mask&^wordB
	}
	return EitherIsZero(unsetInA, unsetInB)
}

// EitherHasAll reports whether a or b has all the bits of mask.
func EitherHasAll(a, b, mask uint64) bool { return EitherIsZero(mask&^a, mask&^b) }

// EitherIsZero is a == 0 || b == 0 with no branch.
func EitherIsZero(a, b uint64) bool { return int64((a|-a)&(b|-b)) >= 0 }

// BitCounts are the numbers of set bits in a bucket before and after an insert.
type BitCounts struct{ before, after int }

// Count adds to c the place of one mask, whose bits are now w.
func (f *Bloom) Count(c BitCounts, w, mask uint64) BitCounts {
	return BitCounts{c.before + bits.OnesCount64(w&f.Used), c.after + bits.OnesCount64(w&f.Used|mask)}
}

// Choose returns whichever of buckets a and b an insert harms less, and how much its rate rises. That is zero
// if, and only if, the bucket has all the bits already.
func (f *Bloom) Choose(a uint64, inA BitCounts, b uint64, inB BitCounts) (chosen, rise uint64) {
	chosen, score := HigherScore(a, ^uint64(f.rates[inA.after]-f.rates[inA.before]), b, ^uint64(f.rates[inB.after]-f.rates[inB.before]))
	return chosen, ^score
}

// SumOfRates adds up the rates of a table's buckets.
func (l *Layout) SumOfRates(data []byte, buckets uint64) (sum uint64) {
	f := l.Bloom
	for b := range buckets {
		set := 0
		for offset := uint64(0); offset < uint64(f.parts)*f.partBits; offset += f.Step {
			set += bits.OnesCount64(Load(data, b*l.Stride+offset) & f.Used)
		}
		sum += uint64(f.rates[set])
	}
	return sum
}

// ConvertToBloom turns each bucket of a table, in place, into a Bloom filter of its fingerprints.
func (l *Layout) ConvertToBloom(data []byte, buckets uint64) {
	f := BloomLayoutOf(l.Shape).Bloom
	var c Contents
	var room Masks
	for b := range buckets {
		var filter Masks
		l.Read(&c, data, b*l.Stride)
		for _, fp := range c[:l.Slots] {
			if fp == 0 {
				continue
			}
			for i, mask := range f.Masks(&room, fp) {
				filter[i] |= mask
			}
		}
		// If the parts leave a few bits over, the last step clears them.
		for i, bit, end := 0, b*l.Stride, (b+1)*l.Stride; bit < end; i, bit = i+1, bit+f.Step {
			change := Load(data, bit) & (^uint64(0) >> (64 - min(f.Step, end-bit)))
			if i < len(filter) {
				change ^= filter[i]
			}
			Flip(data, bit, change)
		}
	}
}
